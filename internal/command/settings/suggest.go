package settings

import "slices"

// suggest gives the way out of an unknown name.
func suggest(name string, known []string) string {
	const mostEdits = 3
	best, least := "", mostEdits+1
	for _, k := range slices.Sorted(slices.Values(known)) {
		d := editDistance(name, k)
		if d < least {
			best, least = k, d
		}
	}
	if best == "" {
		return "'snblend config' lists them all"
	}
	return "did you mean " + best + "?"
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
