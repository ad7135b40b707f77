package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/postsample/postsample/posterior"
)

func runShards(t *testing.T, line string, count int) {
	t.Helper()
	for i := 1; i <= count; i++ {
		must(t, fmt.Sprintf("%s --shard %d/%d --threads %d -o %d.csv", line, i, count, i, i))
	}
}

func TestMergeGivesTheUnshardedRun(t *testing.T) {
	workIn(t)
	// With 10 draws, two of the shards are empty.
	for _, flags := range []string{"-n 5000", "-n 5000 --format stan", "-n 10", "-n 10 --format stan"} {
		line := "sample coin.yaml --seed 3 " + flags
		want := decode[posterior.Summary](t, must(t, line+" -o whole.csv --json").stdout)
		runShards(t, line, 3)
		got := decode[posterior.Summary](t, must(t, "merge 3.csv 1.csv 1.csv.json 2.csv -o all.csv --json").stdout)
		assert.True(t, read(t, "whole.csv") == read(t, "all.csv"), flags)
		assert.InDelta(t, want.LogEvidence, got.LogEvidence, 1e-12, flags)
		assert.Equal(t, want.Proposals, got.Proposals, flags)
		assert.Equal(t, want.Parameters, got.Parameters, flags)
	}
	assert.True(t, strings.HasPrefix(must(t, "merge 1.csv 2.csv 3.csv -o - --format csv").stdout, "p,biased\n"))
}

func TestMergeNamesTheShardAtFault(t *testing.T) {
	workIn(t)
	const line = "sample coin.yaml -n 2000 --seed 3"
	runShards(t, line, 2)
	must(t, line+" --shard 2/2 -o seed.csv --seed 4")
	must(t, line+" --shard 2/2 -o data.csv --set heads=6")
	whole := read(t, "2.csv")
	save(t, "cut.csv", whole[:len(whole)/2])
	save(t, "cut.csv.json", read(t, "2.csv.json"))
	save(t, "killed.csv", whole)
	for second, want := range map[string]string{
		"":           "shard 2/2 is missing",
		"none.csv":   "none.csv: this shard is missing",
		"1.csv":      "shard 1/2 is repeated",
		"seed.csv":   "seed.csv: this shard does not match 1.csv: its seed",
		"data.csv":   "data.csv: this shard does not match 1.csv: its model or data",
		"cut.csv":    "cut.csv: shard 2/2 is cut off",
		"killed.csv": "killed.csv: the shard's summary is missing",
	} {
		got := try(t, "merge -o - 1.csv "+second)
		assert.Equal(t, exitFailed, got.code, second)
		assert.Contains(t, got.stderr, want)
		assert.Empty(t, got.stdout, second)
	}
	assert.Equal(t, exitUsage, try(t, "merge 1.csv 2.csv -o 2.csv").code)
}

func TestShardsThatMendApartAreRunAgainUnderOneEnvelope(t *testing.T) {
	workIn(t)
	const line = "sample --density exp(-x^2/2-y^2/2)*(1+2*((x-0.7)^2+(y+x*x)^2<1e-12)) --param x --param y --method fitted -n 2000 --seed 1 "
	runShards(t, line, 2)
	// No draw would hit so small a bump, so the summary is made to say that one did.
	save(t, "2.csv.json", strings.Replace(read(t, "2.csv.json"), `"tallies"`, `"mends": [{"group": 0, "x": [0.7, -0.49]}], "tallies"`, 1))
	got := try(t, "merge 1.csv 2.csv -o -")
	require.Equal(t, exitFailed, got.code)
	require.Empty(t, got.stdout)
	_, flags, _ := strings.Cut(got.stderr, "in 2.csv; run all shards again under one envelope, with ")
	require.Equal(t, "--mend-at 0:0.7,-0.49\n", flags)

	runShards(t, line+flags, 2)
	assert.True(t, must(t, line+flags+" -o -").stdout == must(t, "merge 1.csv 2.csv -o -").stdout)
}
