package filter

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/lightcurve"
)

// Examine takes a light curve through the coverage cut, the fits and the
// selection. It uses one core, is safe for concurrent use, and gives the same
// result for the same object, points and profile. It fails only on a bad
// profile or when ctx ends.
func (p Profile) Examine(ctx context.Context, object string, curve lightcurve.Curve) (Result, error) {
	r, _, err := p.Reexamine(ctx, object, curve, nil)
	return r, err
}

// Reexamine is [Profile.Examine] for an object that is looked at night after night.
// Give it the memo that it last returned for the object under this profile, or nil.
// The memo serves only to reject, with less work, an object for which a lens
// is still far behind. Every other result is the one that Examine gives.
//
// [Profile.Monitor] saves far more, but gives no fit for an object that it rejects early.
func (p Profile) Reexamine(ctx context.Context, object string, curve lightcurve.Curve, memo fitter.Memo) (Result, fitter.Memo, error) {
	return p.Assess(ctx, Subject{Object: object, Curve: curve, Memo: memo})
}

// Subject is all that is known of an object before it is examined.
type Subject struct {
	Object string
	Curve  lightcurve.Curve
	// Host is nil if no catalogue of galaxies was consulted.
	Host *fitter.Host
	// Memo is what the last call of the same method returned for the object, or nil.
	Memo fitter.Memo
	// Full keeps [Profile.Monitor] from taking any shortcut, as for an object that is
	// watched or has been announced.
	Full bool
	// Marginal keeps its shortcuts clear of the thresholds of a [Marginal] verdict too,
	// which costs more. Without it, some marginal objects are reported as rejected.
	Marginal bool
}

// Assess is [Profile.Reexamine] with the object's host galaxy weighed too.
func (p Profile) Assess(ctx context.Context, subject Subject) (Result, fitter.Memo, error) {
	data, result, err := p.begin(subject)
	if err != nil || data == nil {
		return result, nil, err
	}
	var rough *fitter.Fit
	if p.Selection.Seeds == 1 { // a vote must not mix the two kinds of fit
		rough, err = data.Dismiss(ctx, subject.Memo, p.seed(subject.Object, 0))
		if err != nil {
			return Result{}, nil, fmt.Errorf("fitting %s: %w", subject.Object, err)
		}
	}
	result, err = p.fit(ctx, data, result, rough)
	if err != nil {
		return Result{}, nil, err
	}
	return result, data.Memo(), nil
}

// begin applies the coverage cut, and returns a result with the verdict [Insufficient].
// The data are nil if that verdict is final.
func (p Profile) begin(subject Subject) (*fitter.Data, Result, error) {
	data, coverage, err := p.prepare(subject.Curve)
	if err != nil {
		return nil, Result{}, err
	}
	r := Result{
		Object: subject.Object, Verdict: Insufficient, Reasons: failures(coverage), Criteria: coverage,
		BandPoints: map[lightcurve.Band]int{}, Profile: p.Name, SettingsHash: p.Hash(),
		FoundBy: []Signature{}, Host: subject.Host,
	}
	for _, point := range subject.Curve {
		if point.Measured() {
			r.Points++
			r.BandPoints[point.Band]++
		}
	}
	if len(r.Reasons) > 0 {
		return nil, r, nil
	}
	data.Host = subject.Host
	return data, r, nil
}

// fit completes the result that begin returned, by a fit for each seed and their vote.
// It takes the fit of the first seed, or nil if that is still to be made.
func (p Profile) fit(ctx context.Context, data *fitter.Data, r Result, first *fitter.Fit) (Result, error) {
	coverage := r.Criteria
	results := make([]seedResult, p.Selection.Seeds)
	results[0].fit = first
	for i := range results {
		var err error
		b := &results[i]
		if b.fit == nil {
			b.fit, err = data.Fit(ctx, p.seed(r.Object, i))
		}
		if errors.Is(err, fitter.ErrNoFit) {
			r.Reasons = []string{err.Error()}
			return r, nil
		} else if err != nil {
			return Result{}, fmt.Errorf("fitting %s: %w", r.Object, err)
		}
		b.judgement = p.Selection.judge(b.fit)
	}
	p.Selection.vote(results, &r)
	r.Criteria = append(coverage, r.Criteria...)
	return r, nil
}

// Fitted returns the points that [Profile.Examine] would fit, at a small part
// of its cost: none if the coverage is short or the profile is bad. They are
// followed by any [fitter.Data.Limits], [fitter.Data.Located] and
// [fitter.Data.Activity], on which the result depends too.
func (p Profile) Fitted(curve lightcurve.Curve) lightcurve.Curve {
	data, coverage, err := p.prepare(curve)
	if err != nil || len(failures(coverage)) > 0 {
		return nil
	}
	return slices.Concat(data.Points, data.Limits, data.Located, data.Activity)
}

func (p Profile) prepare(curve lightcurve.Curve) (*fitter.Data, []Criterion, error) {
	if err := p.Validate(); err != nil {
		return nil, nil, err
	}
	// The profile chooses among its own survey's bands. All of the other survey's are fitted.
	unwanted := func(band lightcurve.Band) bool { return !slices.Contains(p.Bands, band) && band.Survey() == "" }
	if slices.ContainsFunc(curve.Bands(), unwanted) {
		curve = curve.Where(func(q lightcurve.Point) bool { return !unwanted(q.Band) })
	}
	data, err := fitter.Prepare(curve, p.Fit)
	if err != nil {
		return nil, nil, err
	}
	return data, p.Coverage.Check(data, p.Bands), nil
}

// seed depends on the object and the model alone, so that moving a threshold
// judges the same draws again.
func (p Profile) seed(object string, n int) uint64 {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s\x00%d\x00%x", object, n, p.Fit.Fingerprint()))
	return binary.BigEndian.Uint64(sum[:])
}
