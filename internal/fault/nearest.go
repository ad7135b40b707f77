package fault

import (
	"fmt"
	"slices"
	"strings"
)

// longestName bounds the quadratic cost of comparing two spellings.
const longestName = 100

// Suggest returns `; did you mean "x"?` for the known name nearest to name,
// or "" if none is near.
func Suggest(name string, known []string) string {
	typed := []rune(strings.ToLower(name))
	if len(typed) > longestName {
		return ""
	}
	best, least := "", max(2, len(typed)/3+2)
	for _, candidate := range slices.Sorted(slices.Values(known)) {
		other := []rune(strings.ToLower(candidate))
		if len(other) > longestName {
			continue
		}
		if d := distance(typed, other); d < least && d < max(len(typed), len(other)) {
			best, least = candidate, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

// distance counts the insertions, deletions, replacements and swaps of
// neighbours that turn a into b.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			replace := old[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, row[j]+1, old[j+1]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
