package picture

import (
	"regexp"
	"strings"
	"testing"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/test/presenttest"
	"github.com/snblend/snblend/internal/test/testenv"
)

var svgText = regexp.MustCompile(`>([^<>]+)</text>`)

func TestThePictureSaysWhyAndSplitsOnlyMeasuredImages(t *testing.T) {
	unfitted := filter.Result{Object: "sparse", Verdict: filter.Insufficient, Reasons: []string{"It has too few points."}}
	for _, c := range []struct {
		result filter.Result
		want   []string
		split  bool
	}{
		{result: presenttest.Magnified(), want: []string{"probability of lensing 0.31, found by magnification", "brightness +5.6", "Delay: not measured"}},
		{result: presenttest.Delayed(), want: []string{"found by delay and magnification", "Delay: 23.4 (22.1 to 24.9) d"}, split: true},
		{result: presenttest.Rejected(), want: []string{"Likeliest without a lens: agn", "not a supernova -7.4"}},
		{result: presenttest.WithoutLensing(), want: []string{"plain: candidate, score 12.5, delay 23.4 (22.1 to 24.9) d"}, split: true},
		{result: unfitted, want: []string{"sparse: insufficient"}},
	} {
		var svg strings.Builder
		testenv.Must(t, Object(c.result, nil).Write(&svg, "svg"))
		var words []string
		for _, match := range svgText.FindAllStringSubmatch(svg.String(), -1) {
			words = append(words, strings.Fields(match[1])...)
		}
		text := strings.Join(words, " ")
		for _, want := range append(c.want, c.result.Reasons...) {
			if !strings.Contains(text, want) {
				t.Errorf("the picture of %s lacks %q: %s", c.result.Object, want, text)
			}
		}
		for _, part := range []string{"first image", "Posterior", "23.4"} {
			testenv.Equal(t, c.result.Object+" shows "+part, strings.Contains(text, part), c.split)
		}
	}
}

func TestLongReasonsAreWrappedAndGivenRoom(t *testing.T) {
	r := presenttest.Magnified()
	short := Object(r, nil).height
	for range 10 {
		r.Reasons = append(r.Reasons, r.Reasons[0])
	}
	for _, line := range explain(r, objectWidth).lines {
		if bodyStyle().Width(line.text) > objectWidth-chartWidth {
			t.Errorf("%q runs into the chart", line.text)
		}
	}
	if long := Object(r, nil).height; long < short+10*lineHeight {
		t.Errorf("ten more reasons took the height from %v to %v", short, long)
	}
}
