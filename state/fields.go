package state

import (
	"slices"

	"github.com/snblend/snblend/alert"
)

// field is one part of a stored record. Its layout never changes once it has been
// released: whatever is to be added becomes a new field.
type field struct {
	// write may write nothing, and the field is then left out of the record.
	write func(*record, *writer)
	read  func(*record, *reader)
}

// The tags are stored, so a new one goes at the end and none is ever reused.
const (
	tagLatest = iota
	tagQueue
	tagOutcome
	tagHistory
	tagPoints
	tagNearest
	tagClearest
	tagGalaxy
	tagTimes
	tagMark
	tagProbabilities
	tagOrigin
	tagSky
	tagPromise
)

// fields is indexed by tag.
var fields = [...]field{
	tagLatest:   {write: (*record).writeLatest, read: (*record).readLatest},
	tagQueue:    {write: (*record).writeQueue, read: (*record).readQueue},
	tagOutcome:  {write: (*record).writeOutcome, read: (*record).readOutcome},
	tagHistory:  {write: (*record).writeHistory, read: (*record).readHistory},
	tagPoints:   {write: (*record).writePoints, read: (*record).readPoints},
	tagNearest:  {write: (*record).writeNearest, read: (*record).readNearest},
	tagClearest: {write: (*record).writeClearest, read: (*record).readClearest},
	tagGalaxy:   {write: (*record).writeGalaxy, read: (*record).readGalaxy},

	tagTimes:         {write: (*record).writeTimes, read: (*record).readTimes},
	tagMark:          {write: (*record).writeMark, read: (*record).readMark},
	tagProbabilities: {write: (*record).writeProbabilities, read: (*record).readProbabilities},
	tagOrigin:        {write: (*record).writeOrigin, read: (*record).readOrigin},
	tagSky:           {write: (*record).writeSky, read: (*record).readSky},
	tagPromise:       {write: (*record).writePromise, read: (*record).readPromise},
}

func (r *record) writeLatest(w *writer) {
	w.float(r.RA)
	w.float(r.Dec)
	w.float(r.MJD)
	w.bool(r.Trimmed)
}

func (r *record) readLatest(in *reader) {
	r.RA = in.float()
	r.Dec = in.float()
	r.MJD = in.float()
	r.Trimmed = in.bool()
}

// stageCodes gives each stage its stored number.
var stageCodes = []Stage{Settled, Changed, Held, Due, Failed}

func (r *record) writeQueue(w *writer) {
	w.int(int64(slices.Index(stageCodes, r.Stage)))
	w.int(r.rank)
	w.int(int64(r.lease))
	w.bool(r.stale)
	w.int(int64(r.Failures))
	w.int(int64(r.Lapses))
	w.text(r.Error)
}

func (r *record) readQueue(in *reader) {
	r.Stage = pick(in, stageCodes, in.int())
	r.rank = in.int()
	r.lease = uint64(in.int())
	r.stale = in.bool()
	r.Failures = int(in.int())
	r.Lapses = int(in.int())
	r.Error = in.text()
}

func (r *record) writeOutcome(w *writer) {
	w.text(r.Outcome.Verdict)
	w.text(r.Outcome.Input)
	w.int(int64(r.Outcome.Night))
	w.int(int64(len(r.Outcome.Reasons)))
	for _, reason := range r.Outcome.Reasons {
		w.text(reason)
	}
}

func (r *record) readOutcome(in *reader) {
	r.Outcome.Verdict = in.text()
	r.Outcome.Input = in.text()
	r.Outcome.Night = int(in.int())
	for range in.count() {
		r.Outcome.Reasons = append(r.Outcome.Reasons, in.text())
	}
}

func (r *record) writeHistory(w *writer) {
	if len(r.History) == 0 {
		return
	}
	w.int(int64(len(r.History)))
	for _, n := range r.History {
		w.text(n.ID)
		w.int(int64(n.Sequence))
		w.bool(n.Stands)
		w.float(n.MJD)
	}
}

func (r *record) readHistory(in *reader) {
	for range in.count() {
		r.History = append(r.History, Notice{ID: in.text(), Sequence: int(in.int()), Stands: in.bool(), MJD: in.float()})
	}
}

func (r *record) writePoints(w *writer) { w.points(r.Points) }
func (r *record) readPoints(in *reader) { r.Points = in.points() }

func (r *record) writeNearest(w *writer) {
	if r.Nearest == (alert.Nearest{}) {
		return
	}
	w.optional(r.Nearest.Distance)
	w.optional(r.Nearest.Mag)
	w.optional(r.Nearest.StarScore)
}

func (r *record) readNearest(in *reader) {
	r.Nearest = alert.Nearest{Distance: in.optional(), Mag: in.optional(), StarScore: in.optional()}
}

func (r *record) writeClearest(w *writer) {
	if r.Clearest == (Sighting{}) {
		return
	}
	w.float(r.Clearest.RA)
	w.float(r.Clearest.Dec)
	w.float(r.Clearest.SNR)
}

func (r *record) readClearest(in *reader) {
	r.Clearest = Sighting{RA: in.float(), Dec: in.float(), SNR: in.float()}
}

// galaxySourceCodes gives the usual sources their stored numbers. Any other is stored as -1 and its name.
var galaxySourceCodes = []alert.GalaxySource{alert.PanSTARRS, alert.Fink, alert.Sherlock, alert.Template}

func (r *record) writeGalaxy(w *writer) {
	g := &r.Galaxy
	if g.Source == "" {
		return
	}
	code := slices.Index(galaxySourceCodes, g.Source)
	w.int(int64(code))
	if code < 0 {
		w.text(string(g.Source))
	}
	w.optional(g.Z)
	w.optional(g.ZErr)
	w.optional(g.MagR)
	w.optional(g.Offset)
	w.single(g.SNR)
	w.bool(g.AGN)
}

func (r *record) readGalaxy(in *reader) {
	g := &r.Galaxy
	code := in.int()
	if code < 0 {
		g.Source = alert.GalaxySource(in.text())
	} else {
		g.Source = pick(in, galaxySourceCodes, code)
	}
	g.Z = in.optional()
	g.ZErr = in.optional()
	g.MagR = in.optional()
	g.Offset = in.optional()
	g.SNR = in.single()
	g.AGN = in.bool()
}

// The flags with which the field of the sky starts.
const (
	isPlaced = 1 << iota
	isCounterpartOnly
)

func (r *record) writeSky(w *writer) {
	var flags int64
	if r.placed {
		flags |= isPlaced
	}
	if r.CounterpartOnly {
		flags |= isCounterpartOnly
	}
	w.int(flags)
	w.int(int64(r.unshared))
	for _, id := range r.neighbours {
		w.text(id)
	}
}

func (r *record) readSky(in *reader) {
	flags := in.int()
	r.placed, r.CounterpartOnly = flags&isPlaced != 0, flags&isCounterpartOnly != 0
	r.unshared = int(in.int())
	for len(in.data) > 0 {
		r.neighbours = append(r.neighbours, in.text())
	}
}

func (r *record) writePromise(w *writer) {
	o := &r.Outcome
	if r.priority == 0 && o.Probability == 0 && o.Settings == "" && len(o.Memo) == 0 {
		return
	}
	w.int(int64(r.priority))
	w.single(o.Probability)
	w.text(o.Settings)
	w.text(string(o.Memo))
}

func (r *record) readPromise(in *reader) {
	r.priority = Priority(in.int())
	r.Outcome.Probability = in.single()
	r.Outcome.Settings = in.text()
	r.Outcome.Memo = append([]byte(nil), in.bytes(in.count())...)
}
