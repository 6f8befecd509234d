package filter

import (
	"fmt"
	"slices"
)

func test(name string, value float64, relation string, threshold float64) Criterion {
	c := Criterion{Name: name, Value: value, Relation: relation, Threshold: threshold}
	switch relation {
	case "<":
		c.Passed = value < threshold
	case "<=":
		c.Passed = value <= threshold
	case ">":
		c.Passed = value > threshold
	case ">=":
		c.Passed = value >= threshold
	}
	return c
}

// String gives the value beside what is asked of it.
func (c Criterion) String() string {
	return fmt.Sprintf("%s is %.4g, needs %s %.4g", c.Name, c.Value, c.Relation, c.Threshold)
}

func passed(criteria []Criterion) bool {
	return !slices.ContainsFunc(criteria, func(c Criterion) bool { return !c.Passed })
}

// failures describes the criteria that did not pass.
func failures(criteria []Criterion) []string {
	reasons := []string{}
	for _, c := range criteria {
		if !c.Passed {
			reasons = append(reasons, c.String())
		}
	}
	return reasons
}
