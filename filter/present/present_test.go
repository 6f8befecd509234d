package present_test

import (
	"slices"
	"testing"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/filter/present"
	"github.com/snblend/snblend/internal/test/presenttest"
	"github.com/snblend/snblend/internal/test/testenv"
)

func TestARejectedObjectLeadsWithItsAlternative(t *testing.T) {
	const lensed = "If lensed: Ia at z 0.81 (0.74 to 0.88), magnified 18.2 (12.5 to 25.1) times"
	testenv.Equal(t, "candidate", present.Accounts(presenttest.Magnified()), []string{
		lensed, "Likeliest without a lens: IIn at z 0.24, with probability 0.52", "Host: z 0.230 +- 0.03, r = 19.1, 0.4 arcsec away",
	})
	testenv.Equal(t, "rejected", present.Accounts(presenttest.Rejected()), []string{"Likeliest without a lens: agn, with probability 0.97", lensed})
	testenv.Equal(t, "without a probability", present.Accounts(presenttest.WithoutLensing()), nil)
	testenv.Equal(t, "without a fit", present.Accounts(filter.Result{}), nil)
}

func TestAHighScoreDoesNotOutrankAProbability(t *testing.T) {
	want := []present.Place{{HasLensing: true, Rank: 2}, {HasLensing: true, Rank: -4}, {Rank: 50}, {Rank: 8}}
	got := []present.Place{want[3], want[1], want[2], want[0]}
	slices.SortFunc(got, present.Place.Compare)
	testenv.Equal(t, "order", got, want)
}
