package binding

import (
	"context"
	"fmt"
	"io"
	"sync"

	"github.com/spf13/pflag"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/command/settings"
	"github.com/snblend/snblend/internal/files/hosts"
	"github.com/snblend/snblend/internal/files/lcfile"
	"github.com/snblend/snblend/internal/offline/batch"
)

// session is what the jobs of one Python Fitter share, so that a broker which
// fits an object at a time reads its hosts and classes only once.
type session struct {
	tables       lcfile.Settings
	decoder      *consumer.Decoder
	fitter       *batch.Fitter
	hostSettings hosts.Settings

	loading sync.Mutex
	hosts   *batch.Hosts // nil until a job has loaded it

	mu           sync.Mutex
	hostWarnings []string // that no job has passed on yet
}

// newSession reads no file of settings and no environment: a library should do as its caller says.
func newSession(args []string) (*session, error) {
	var set settings.Set
	flags := pflag.NewFlagSet("snblend", pflag.ContinueOnError)
	flags.SetOutput(io.Discard)
	s := &session{}
	decoding := consumer.DefaultDecoderSettings()
	set.Bind(flags, "", &s.tables)
	set.Bind(flags, "", &decoding)
	fitting := batch.Bind(&set, flags)
	if err := flags.Parse(args); err != nil {
		return nil, fmt.Errorf("%w; see 'snblend fit --help'", err)
	}
	err := set.Load(flags, "", nil)
	if err != nil {
		return nil, err
	}
	s.hostSettings = fitting.Hosts
	s.fitter, err = fitting.NewFitter()
	if err != nil {
		return nil, err
	}
	if err := s.tables.Validate(); err != nil {
		return nil, err
	}
	s.decoder, err = consumer.NewDecoder(decoding)
	return s, err
}

// loadHosts is left to the first job, where it can be interrupted. If it is, the next job tries again.
func (s *session) loadHosts(ctx context.Context) (_ *batch.Hosts, err error) {
	s.loading.Lock()
	defer s.loading.Unlock()
	if s.hosts == nil {
		s.hosts, err = batch.LoadHosts(ctx, s.hostSettings, s.addHostWarning)
	}
	return s.hosts, err
}

func (s *session) addHostWarning(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hostWarnings = append(s.hostWarnings, text)
}

func (s *session) takeHostWarnings() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	taken := s.hostWarnings
	s.hostWarnings = nil
	return taken
}
