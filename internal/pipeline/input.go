package pipeline

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"strings"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/state"
)

// input identifies all that an object's verdict depends on.
type input struct {
	digest   string
	settings string // the examiner's hash
	covered  bool   // there are points enough for a fit
	watched  bool
	host     *fitter.Host
}

// inputOf digests only the points that would be fitted, so that one outside the
// window causes no fit, and the last event's id does not depend on when it came.
func (p *Pipeline) inputOf(o *state.Object) input {
	examiner := p.Rules(o.Survey).Examiner
	points := examiner.Fitted(o.Points)
	covered := len(points) > 0
	if !covered {
		points = o.Points
	}
	settings := examiner.Hash()
	data := fmt.Appendf(nil, "%s %t %t", settings, p.settings.Marginal, covered)
	for _, q := range points {
		for _, x := range []float64{q.MJD, q.Flux, q.FluxErr} {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
		}
		data = append(append(data, q.Band...), byte(q.Kind))
		if q.Located() {
			data = fmt.Append(data, q.RA, q.Dec, q.PositionErr)
		}
	}
	host := p.hostOf(o)
	data = appendHost(data, host)
	// Every alert on a watched object is news, even one outside the window.
	watched := p.Lenses.Watches(o.Name, o.RA, o.Dec)
	if watched {
		data = fmt.Append(data, o.MJD)
	}
	return input{digest: digest(data), settings: settings, covered: covered, watched: watched, host: host}
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:16])
}

// stored returns the text of [state.Outcome.Input]: the digest, and with a memo
// also a mark of its settings and the memo itself. Kept there, a memo needs no new
// format of record, and goes whenever a requeue clears the input.
func (in input) stored(memo fitter.Memo) string {
	if len(memo) == 0 {
		return in.digest
	}
	return in.digest + in.memoMark() + base64.RawStdEncoding.EncodeToString(memo)
}

func (in input) memoMark() string { return fmt.Sprintf(" %.4s ", in.settings) }

func (in input) examinedIn(o state.Outcome) bool { return strings.HasPrefix(o.Input, in.digest) }

// memoIn returns nil unless the outcome has a memo made under these settings.
func (in input) memoIn(o state.Outcome) fitter.Memo {
	_, text, found := strings.Cut(o.Input, in.memoMark())
	memo, err := base64.RawStdEncoding.DecodeString(text)
	if !found || err != nil {
		return nil
	}
	return memo
}
