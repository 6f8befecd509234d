package fitter_test

import (
	"testing"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/internal/test/shareddata"
)

func TestPrepareGivesStansInputs(t *testing.T) {
	for _, object := range []string{"ZTF18aaqcugm", "ZTF18aavrwhu", "ZTF18abobkii", "ZTF18achyqcq"} {
		curves, err := lcfile.ReadAll(shareddata.Path(t, "data/lightcurves/ztf-dr1/"+object+".csv"))
		if err != nil {
			t.Fatal(err)
		}
		fitter.CheckAgainstStansInput(t, object, curves[0].Points)
	}
}
