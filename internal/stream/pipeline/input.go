package pipeline

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"slices"

	"github.com/snblend/snblend/fitter"
	"github.com/snblend/snblend/state"
)

// input identifies all that an object's verdict depends on.
type input struct {
	source   source
	digest   string
	settings string // the examiner's hash
	covered  bool   // there are points enough for a fit
	watched  bool
	host     *fitter.Host
}

// inputOf digests only the points that would be fitted, so that one outside the
// window causes no fit, and the last event's id does not depend on when it came.
func (p *Pipeline) inputOf(object *state.Object, neighbours ...state.Object) input {
	o := sourceOf(object, neighbours)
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
	for _, alias := range o.aliases() {
		data = fmt.Append(data, " alias ", alias.Survey, alias.Object)
	}
	host := p.hostOfSource(&o)
	data = appendHost(data, host)
	// Every alert on a watched object is news, even one outside the window.
	watched := slices.ContainsFunc(o.members, func(m *state.Object) bool { return p.Lenses.Watches(m.Name, m.RA, m.Dec) })
	if watched {
		data = fmt.Append(data, o.MJD)
	}
	return input{source: o, digest: digest(data), settings: settings, covered: covered, watched: watched, host: host}
}

func digest(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:16])
}

// settingsMark is what an outcome keeps of the examiner's hash, beside its memo.
func (in input) settingsMark() string { return fmt.Sprintf("%.4s", in.settings) }

func (in input) examinedIn(o state.Outcome) bool { return o.Input == in.digest }

// memoIn returns nil unless the outcome has a memo made under these settings.
func (in input) memoIn(o state.Outcome) fitter.Memo {
	if o.Settings != in.settingsMark() {
		return nil
	}
	return o.Memo
}

// hostOfSource asks for a host under each of the source's names, and takes the first that is listed.
func (p *Pipeline) hostOfSource(s *source) (host *fitter.Host) {
	named := s.Object
	for _, m := range s.members {
		named.Name = m.Name
		host = p.hostOf(&named)
		if host != nil && host.Listed {
			break
		}
	}
	return host
}
