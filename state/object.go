package state

import (
	"strings"
	"unicode/utf8"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/lightcurve"
)

// Key names an object.
type Key struct {
	Survey alert.Survey `json:"survey"`
	Name   string       `json:"object"`
}

// ID returns SURVEY:NAME.
func (k Key) ID() string { return string(k.Survey) + ":" + k.Name }

// MaxKeyLength bounds an object's name, in bytes.
const MaxKeyLength = 256

// Valid reports whether the key can be stored.
func (k Key) Valid() bool {
	return k.Name != "" && len(k.Name) <= MaxKeyLength && utf8.ValidString(k.Name) && !strings.Contains(string(k.Survey), ":")
}

func parseKey(s string) Key {
	survey, object, _ := strings.Cut(s, ":")
	return Key{Survey: alert.Survey(survey), Name: object}
}

// Stage says what an object is waiting for.
type Stage string

// The stages. New points bring an object to Changed, unless it is Due already.
const (
	Settled Stage = "settled" // nothing: its outcome is up to date
	Changed Stage = "changed" // a cheap look at whether its new points call for a fit
	Held    Stage = "held"    // the end of a night in which it has had its fit
	Due     Stage = "due"     // a fit
	Failed  Stage = "failed"  // new points or a requeue, because its fit failed too often
)

// Object is all that is stored of one object, but for the body of its last event.
type Object struct {
	Key
	// RA and Dec (degrees) are those of the latest alert, whose time is MJD.
	RA  float64 `json:"ra"`
	Dec float64 `json:"dec"`
	MJD float64 `json:"mjd"`
	// Nearest is from that alert too.
	Nearest alert.Nearest `json:"nearest,omitzero"`
	// Clearest is the position from the alert with the highest signal-to-noise
	// ratio, of those that were added under [Options.KeepClearest].
	Clearest Sighting `json:"clearest,omitzero"`
	// Galaxy is the best that any alert has named, by [alert.CompareGalaxies].
	Galaxy alert.Galaxy `json:"galaxy,omitzero"`
	// CounterpartOnly is set while the object has had no alert of its own, and is known
	// only as an [alert.Counterpart] of another.
	CounterpartOnly bool `json:"counterpart_only,omitempty"`
	// Points holds measurements and limits. Trimmed is set once they have been
	// binned to keep within [Options.MaxPoints].
	Points  lightcurve.Curve `json:"points"`
	Trimmed bool             `json:"trimmed"`
	Stage   Stage            `json:"stage"`
	Outcome Outcome          `json:"outcome"`
	// Since the last new points or finished fit, Failures counts the fits that
	// failed and Lapses those whose worker vanished. Error is the last cause.
	Failures int    `json:"failures"`
	Lapses   int    `json:"lapses"`
	Error    string `json:"error"`
	// History lists the latest events, oldest first. An object with any never expires.
	History []Notice `json:"history"`
	// Probabilities has an entry for each of the latest nights with a fit, oldest first.
	Probabilities []NightlyProbability `json:"probabilities,omitempty"`
	Mark          Mark                 `json:"mark,omitzero"`
	// Origin is the [alert.Alert.Origin] of the latest alert. It means nothing elsewhere, and is not exported.
	Origin string `json:"-"`
}

// LastNotice returns the trace of the last event, which is zero if there has been none.
func (o *Object) LastNotice() Notice {
	if len(o.History) == 0 {
		return Notice{}
	}
	return o.History[len(o.History)-1]
}

// IsCandidate reports whether the object's last event left it a candidate.
func (o *Object) IsCandidate() bool { return o.LastNotice().Stands }

// Outcome is the little that is kept of an object's last examination.
type Outcome struct {
	Verdict string   `json:"verdict"` // empty if there has been none
	Reasons []string `json:"reasons"`
	// Input is the examiner's own text, which identifies the points and settings
	// examined. Night is the survey night of the last fit.
	Input string `json:"input"`
	Night int    `json:"night"`
	// Probability is the examiner's last estimate that the object is lensed, however rough, or 0.
	Probability float32 `json:"probability,omitempty"`
	// Memo spares the examiner work at its next look, if it still has the Settings named.
	Memo     []byte `json:"memo,omitempty"`
	Settings string `json:"settings,omitempty"`
}

// Notice is the trace of one event.
type Notice struct {
	ID       string  `json:"id"`
	Sequence int     `json:"sequence"`
	Stands   bool    `json:"stands"` // the object is a candidate; false for a retraction
	MJD      float64 `json:"mjd"`
}

// MaxHistory bounds the notices kept of one object.
const MaxHistory = 200
