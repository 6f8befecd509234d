package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/monitor"
	"github.com/snblend/snblend/internal/pipeline"
	"github.com/snblend/snblend/internal/roster"
	"github.com/snblend/snblend/internal/web"
	"github.com/snblend/snblend/state"
)

const defaultPageAddress = "127.0.0.1:8080"

// listeners says where to serve. An address without a host is on loopback.
type listeners struct {
	HTTP    string `json:"http" help:"address of the web page, its API, and the health checks and metrics; 0.0.0.0:PORT opens it to others"`
	Metrics string `json:"metrics" help:"address of the health checks and metrics alone"`
	pageSettings
	pageURL string
}

type pageSettings struct {
	Marks     bool     `json:"marks" help:"let whoever can reach the web page mark candidates as seen, junk or to follow"`
	HTTPHosts []string `json:"http_hosts" help:"names besides localhost to which a server on a loopback address answers, and under which any server takes marks, such as that of a proxy in front of it"`
}

// open returns a site's handler, and starts to read the candidates so that the first reader need not wait.
func (s pageSettings) open(ctx context.Context, site *web.Site) http.Handler {
	site.Marks, site.HostNames = s.Marks, s.HTTPHosts
	go func() { _ = site.Roster.Refresh(ctx) }() // a fault shows on the page
	return site.Handler()
}

func (a *app) bindListeners(cmd *cobra.Command) *listeners {
	l := &listeners{}
	a.settings.Bind(cmd.Flags(), "", l)
	allowBareHTTP(cmd)
	return l
}

// allowBareHTTP lets the flag --http stand with or without an address.
func allowBareHTTP(cmd *cobra.Command) {
	flag := cmd.Flags().Lookup("http")
	flag.NoOptDefVal = defaultPageAddress
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		// A flag whose value is optional leaves "--http ADDRESS" as an argument.
		if len(args) == 1 && flag.Changed && flag.Value.String() == defaultPageAddress {
			return flag.Value.Set(args[0])
		}
		return cobra.NoArgs(cmd, args)
	}
}

// server is an HTTP server whose Close waits a little for its requests.
type server struct {
	*http.Server
	url string
}

func (s server) Close() error {
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	if s.Shutdown(ctx) != nil {
		return s.Server.Close()
	}
	return nil
}

func (a *app) listen(setting, address string, names pageSettings, handler http.Handler) (server, error) {
	if !strings.Contains(address, ":") {
		address = ":" + address
	}
	if strings.HasPrefix(address, ":") {
		address = "127.0.0.1" + address
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return server{}, fmt.Errorf("%s: %w; give a free HOST:PORT", setting, err)
	}
	bound, isTCP := listener.Addr().(*net.TCPAddr)
	if isTCP && bound.IP.IsLoopback() {
		// The address may itself be a name, such as the machine's own.
		handler = web.LoopbackOnly(handler, append([]string{address}, names.HTTPHosts...))
	}
	s := server{&http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second, WriteTimeout: time.Minute, IdleTimeout: time.Minute}, "http://" + listener.Addr().String() + "/"}
	a.log.Info("listening", setting, s.url)
	go func() {
		if err := s.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			a.log.Error("no longer listening", setting, s.url, "cause", err)
		}
	}()
	return s, nil
}

// serve starts the listeners of a pipeline that has not yet run. The source may be nil.
func (s *stream) serve(ctx context.Context, l *listeners, p *pipeline.Pipeline, source consumer.Source) error {
	if l.HTTP == "" && l.Metrics == "" {
		return nil
	}
	m := monitor.New(ctx, p, source)
	s.observers = append(s.observers, m.Observe)
	for setting, address := range map[string]string{"metrics": l.Metrics, "http": l.HTTP} {
		if address == "" {
			continue
		}
		mux := http.NewServeMux()
		m.Route(mux)
		if setting == "http" {
			mux.Handle("/", l.open(ctx, newSite(s.roster(), s.profiles, p)))
		}
		started, err := s.listen(setting, address, l.pageSettings, mux)
		if err != nil {
			return err
		}
		if s.closers = append(s.closers, started); setting == "http" {
			l.pageURL = started.url
		}
	}
	return nil
}

// newSite takes a nil pipeline for a state that nothing here is filling.
func newSite(candidates *roster.Roster, profiles *profiles, p *pipeline.Pipeline) *web.Site {
	latest := &rollingCensus{store: candidates.Store}
	funnel := func(ctx context.Context) ([]web.Count, error) {
		held, err := latest.get(ctx)
		if err != nil {
			return nil, err
		}
		if p == nil {
			return funnelLines(nil, held), nil
		}
		return funnelLines(new(p.Funnel()), held), nil
	}
	warn := func(ctx context.Context) []string { return warnings(ctx, candidates.Store, p) }
	return &web.Site{Roster: candidates, Explain: profiles.explain, Funnel: funnel, Warnings: warn}
}

// rollingCensus renews a census as it is asked for. That reads every object, so it is given at
// most a twentieth of the time, and nobody waits for one that is slow while there is an older one.
type rollingCensus struct {
	store *state.Store

	mu       sync.Mutex
	held     *census // nil before the first
	err      error
	took     time.Duration
	next     time.Time
	counting chan struct{} // closed when the census that is under way ends; nil if there is none
}

func (c *rollingCensus) get(ctx context.Context) (*census, error) {
	const quick = 5 * time.Millisecond
	c.mu.Lock()
	if c.counting == nil && time.Now().After(c.next) {
		c.counting = make(chan struct{})
		go c.count(context.WithoutCancel(ctx))
	}
	counting, waits := c.counting, c.held == nil || c.took < quick
	c.mu.Unlock()
	if counting != nil && waits {
		select {
		case <-counting:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.held, c.err
}

func (c *rollingCensus) count(ctx context.Context) {
	const rest = 20 // times as long as the count took
	start := time.Now()
	counted, err := takeCensus(ctx, c.store)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.held, c.err = nil, err
	if err == nil {
		c.held, c.took = &counted, time.Since(start)
		c.next = time.Now().Add(rest * c.took)
	}
	close(c.counting)
	c.counting = nil
}

// warnings lists what the page tells an operator. The pipeline may be nil.
func warnings(ctx context.Context, store *state.Store, p *pipeline.Pipeline) (lines []string) {
	for _, stall := range monitor.Stalls(ctx, store, p) {
		lines = append(lines, "snblend is "+monitor.Explain(stall))
	}
	if p != nil && p.Funnel().StateLosses > 0 {
		lines = append(lines, "The state was emptied or replaced, so earlier candidates may be missing here.")
	}
	// A state that cannot be counted is among the stalls.
	stats, _ := store.Stats(ctx)
	if len(stats.Refused) > 0 {
		lines = append(lines, fmt.Sprintf("Outputs have refused %s%s; see 'snblend state refused'.", counted(total(stats.Refused), "event"), breakdown(stats.Refused)))
	}
	return lines
}
