package rejection

import (
	"context"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/postsample/postsample/internal/fault"
)

const (
	watchEvery = 100 * time.Millisecond
	// judgeAfter is how long a run is watched before its end is projected.
	judgeAfter = 2 * time.Second
	// benefitOfDoubt is how many times faster a run might yet become.
	benefitOfDoubt = 1.5
)

// watch reports progress, and cancels a run that cannot meet its deadline. The
// function that it returns ends the watch, and waits for a report under way.
func (a *attempt) watch(ctx context.Context, cancel context.CancelCauseFunc) (stop func()) {
	deadline, limited := ctx.Deadline()
	if !limited && a.options.Progress == nil {
		return func() {}
	}
	var (
		mu    sync.Mutex
		timer *time.Timer
		start = time.Now()
	)
	_, _, want := a.options.blocks()
	mu.Lock()
	defer mu.Unlock()
	timer = time.AfterFunc(watchEvery, func() {
		mu.Lock()
		defer mu.Unlock()
		if timer == nil {
			return
		}
		p := a.progress()
		if a.options.Progress != nil {
			a.options.Progress(p.draws, p.acceptance)
		}
		if elapsed := time.Since(start); limited && elapsed > judgeAfter {
			if err := p.project(want, elapsed, time.Until(deadline)); err != nil {
				cancel(err)
			}
		}
		timer.Reset(watchEvery)
	})
	return func() {
		mu.Lock()
		defer mu.Unlock()
		timer.Stop()
		timer = nil
	}
}

type progress struct {
	draws, proposals int64
	// begun is the draws of the group that is furthest ahead within its blocks.
	begun      int64
	acceptance float64
}

func (a *attempt) progress() progress {
	p := progress{draws: math.MaxInt64, acceptance: 1}
	for i := range a.counts {
		draws, proposals := a.counts[i].draws.Load(), a.counts[i].proposals.Load()
		p.draws, p.begun, p.proposals = min(p.draws, draws), max(p.begun, draws), p.proposals+proposals
		if proposals > 0 {
			p.acceptance *= min(1, float64(draws)/float64(proposals))
		}
	}
	return p
}

// project returns an error if even an optimistic rate leaves the run unfinished.
func (p progress) project(want int64, elapsed, left time.Duration) error {
	done := float64(p.begun)
	hopeful := benefitOfDoubt * (done + 4*math.Sqrt(done) + 8) / elapsed.Seconds()
	if float64(want-p.begun)/hopeful <= left.Seconds() {
		return nil
	}
	if p.draws == 0 {
		return fault.New(fault.TooSlow, "no draw was finished in %d proposals, so %d draws would take more than %s, and only %s is left",
			p.proposals, want, spell(float64(want)/hopeful), spell(left.Seconds()))
	}
	return fault.New(fault.TooSlow, "at an acceptance of %.2g, %d draws would take about %s, and only %s is left",
		p.acceptance, want, spell(float64(want)*elapsed.Seconds()/float64(p.draws)), spell(left.Seconds()))
}

// spell writes a time that may be too long for a time.Duration.
func spell(seconds float64) string {
	for _, unit := range []struct {
		name    string
		seconds float64
	}{{"years", 365.25 * 86400}, {"days", 86400}, {"hours", 3600}, {"minutes", 60}} {
		if seconds >= 2*unit.seconds {
			return fmt.Sprintf("%.3g %s", seconds/unit.seconds, unit.name)
		}
	}
	return fmt.Sprintf("%.3g seconds", max(seconds, 0))
}
