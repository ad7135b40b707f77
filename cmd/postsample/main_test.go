package main

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// asCommand is set in the environment to make the test binary act as postsample.
const asCommand = "POSTSAMPLE_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	os.Exit(m.Run())
}

// coin has a Beta(8, 4) posterior, and an evidence of 1/11.
const coin = `data: {heads: 7, tosses: 10}
parameters:
  p: {lower: 0, upper: 1}
log_prior: beta_lpdf(p, 1, 1)
log_likelihood: binomial_lpmf(heads, tosses, p)
derived:
  biased: p > 0.5
`

// workIn moves the test to an empty folder, and writes coin.yaml there.
func workIn(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "coin.yaml", coin)
}

func save(t *testing.T, path, content string) {
	t.Helper()
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
}

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(content)
}

func filesHere(t *testing.T) []string {
	t.Helper()
	names, err := filepath.Glob("*") // Hidden ones too.
	require.NoError(t, err)
	return names
}

type outcome struct {
	code           int
	stdout, stderr string
}

// try runs a command line whose arguments hold no spaces.
func try(t *testing.T, line string) outcome {
	var stdout, stderr strings.Builder
	code := run(t.Context(), strings.Fields(line), &stdout, &stderr)
	return outcome{code, stdout.String(), stderr.String()}
}

// must is try for a command that has to succeed.
func must(t *testing.T, line string) outcome {
	t.Helper()
	got := try(t, line)
	require.Equal(t, exitDone, got.code, "%s: %s", line, got.stderr)
	return got
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	require.NoError(t, json.Unmarshal([]byte(text), &value))
	return value
}

// columnsOf reads CSV with the standard library, and returns the header and the columns.
func columnsOf(t *testing.T, text string) ([]string, [][]float64) {
	t.Helper()
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comment = '#'
	rows, err := reader.ReadAll()
	require.NoError(t, err)
	columns := make([][]float64, len(rows[0]))
	for _, row := range rows[1:] {
		for i, cell := range row {
			x, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				t.Fatal(err)
			}
			columns[i] = append(columns[i], x)
		}
	}
	return rows[0], columns
}

func TestWrongUsage(t *testing.T) {
	workIn(t)
	for line, want := range map[string]string{
		"smaple":                       "sample",
		"sample":                       "give a model file",
		"sample a.yaml b.yaml":         "one model file",
		"sample coin.yaml --density x": "not both",
		"sample --density x":           "name the parameters",
		"sample --density x --log-density x --param x":      "not both",
		"sample --density x --param x=0...5":                "exactly two dots",
		"sample --density x --param x,y":                    "one NAME",
		"sample coin.yaml --sed 1":                          `did you mean "--seed"`,
		"sample coin.yaml -n 0":                             "whole number",
		"sample coin.yaml -n 10.000":                        "whole number",
		"sample coin.yaml -n 1e30":                          "more than can be counted",
		"sample coin.yaml --seed -1":                        "whole number",
		"sample coin.yaml --threads 0":                      "whole number",
		"sample coin.yaml --timeout soon":                   "positive time",
		"sample coin.yaml --set heads":                      "NAME=VALUE",
		"sample coin.yaml --set heads=1 --set heads=2":      "set twice",
		"sample coin.yaml --method cell":                    `did you mean "cells"`,
		"sample coin.yaml --method box --proposal prior":    "cannot go with --method box",
		"sample coin.yaml --at 1 --layers 4":                "cannot go with --at",
		"sample coin.yaml --c 2":                            "belongs to a proposal",
		"sample coin.yaml --proposal prior --c 0":           "positive number",
		"sample coin.yaml --proposal prior --c 1 --log-c 0": "not both",
		"sample coin.yaml --format stan":                    "needs -o",
		"sample coin.yaml -o a.csv --format xml":            "csv, stan",
		"sample coin.yaml --output=":                        "is empty",
		"sample coin.yaml -o ./coin.yaml":                   "is an input",
		"sample coin.yaml -o a.csv --proposals ./a.csv":     "two outputs",
		"sample coin.yaml -o - --proposals -":               "two outputs",
		"sample coin.yaml --shard 0/2":                      "I from 1 to K",
		"sample coin.yaml --shard 1/2 -o a.csv":             "needs --seed",
		"sample coin.yaml --shard 1/2 --seed 1 -o -":        "needs -o FILE",
		"sample coin.yaml --mend-at 0.5":                    "GROUP:X1,X2",
		"coin.yaml":                                         "postsample sample coin.yaml",
		"sample coin.yaml --data=":                          "name of a file",
		"compare":                                           "give the model files",
		"merge":                                             "give the files",
	} {
		got := try(t, line)
		assert.Equal(t, exitUsage, got.code, line)
		assert.Contains(t, got.stderr, want, line)
		assert.Empty(t, got.stdout, line)
	}
	assert.Equal(t, []string{"coin.yaml"}, filesHere(t))
	assert.Equal(t, coin, read(t, "coin.yaml"))
}

func TestHelpVersionAndCompletion(t *testing.T) {
	for _, command := range []string{"", "sample", "explain", "compare", "merge"} {
		assert.Contains(t, must(t, command+" --help").stdout, "Examples:\n  postsample ")
	}
	assert.Regexp(t, `^postsample version \S+\n$`, must(t, "--version").stdout)
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		assert.Contains(t, must(t, "completion "+shell).stdout, "postsample")
	}
	assert.Contains(t, must(t, "__complete sample --method z").stdout, "ziggurat\n")
}
