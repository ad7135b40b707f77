package rejection

import (
	"context"
	"sync"
	"sync/atomic"

	"github.com/postsample/postsample/internal/fault"
)

// slotsPerThread is how far the threads may run ahead of a slow block.
const slotsPerThread = 3

// mostThreads bounds the goroutines, each of which holds some megabytes.
const mostThreads = 512

// slot holds one block from its first proposal until it is committed.
type slot struct {
	block   Block
	tallies []Tally
	handler Handler
	err     error
}

func (s *slot) commit() (err error) {
	defer fault.Recover(&err)
	return s.handler.Commit(&s.block)
}

// attempt is a run under one set of envelopes. Threads take blocks in order,
// and whichever finishes the earliest outstanding block commits all that are
// ready. So the error that ends an attempt is always that of the earliest block.
type attempt struct {
	groups  []Group
	dim     int
	options Options
	number  uint64
	sink    Sink
	counts  []counter
	stopped atomic.Bool

	mu         sync.Mutex
	changed    sync.Cond
	next, end  int64 // The blocks not yet taken.
	head       int64 // The first block not yet committed.
	ready      map[int64]*slot
	free       []*slot
	committing bool
	tallies    []Tally
	err        error
}

// counter follows one group for the progress report, unfinished blocks included.
type counter struct{ proposals, draws atomic.Int64 }

func newAttempt(groups []Group, dim int, options Options, number uint64, sink Sink) *attempt {
	a := &attempt{
		groups: groups, dim: dim, options: options, number: number, sink: sink,
		counts: make([]counter, len(groups)), tallies: make([]Tally, len(groups)), ready: map[int64]*slot{},
	}
	a.changed.L = &a.mu
	a.next, a.end, _ = options.blocks()
	a.head = a.next
	return a
}

func (a *attempt) run(ctx context.Context) ([]Tally, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer a.watch(ctx, cancel)()
	threads := int(min(int64(a.options.Threads), a.end-a.next, mostThreads))
	var workers sync.WaitGroup
	for range threads - 1 {
		workers.Go(func() { a.work(ctx, threads) })
	}
	a.work(ctx, threads)
	workers.Wait()
	return a.tallies, a.err
}

func (a *attempt) work(ctx context.Context, threads int) {
	w := &worker{attempt: a}
	for {
		index, s, ok := a.take(threads)
		if !ok {
			return
		}
		if s == nil {
			s = &slot{tallies: make([]Tally, len(a.groups))}
		}
		s.err = w.prepare(ctx, index, s)
		a.finish(index, s)
	}
}

// take returns the next block, with a used slot if there is one.
func (a *attempt) take(threads int) (index int64, s *slot, ok bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for a.err == nil && a.next < a.end && a.next-a.head >= int64(slotsPerThread*threads) {
		a.changed.Wait()
	}
	if a.err != nil || a.next >= a.end {
		return 0, nil, false
	}
	if last := len(a.free) - 1; last >= 0 {
		s, a.free = a.free[last], a.free[:last]
	}
	a.next++
	return a.next - 1, s, true
}

func (a *attempt) finish(index int64, s *slot) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if s.err != nil {
		a.end = min(a.end, index+1)
	}
	a.ready[index] = s
	for !a.committing && a.err == nil && a.ready[a.head] != nil {
		s := a.ready[a.head]
		delete(a.ready, a.head)
		if s.err == nil {
			a.committing = true
			a.mu.Unlock()
			s.err = s.commit()
			a.mu.Lock()
			a.committing = false
		}
		if a.err = s.err; a.err != nil {
			a.stopped.Store(true)
		} else {
			for i, t := range s.tallies {
				a.tallies[i].Add(t)
			}
			a.head, a.free = a.head+1, append(a.free, s)
		}
		a.changed.Broadcast()
	}
}
