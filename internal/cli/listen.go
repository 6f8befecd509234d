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
	"github.com/snblend/snblend/internal/web"
	"github.com/snblend/snblend/state"
)

const defaultPageAddress = "127.0.0.1:8080"

// listeners says where to serve. An address without a host is on loopback.
type listeners struct {
	HTTP    string `json:"http" help:"address of the web page, its API, and the health checks and metrics; 0.0.0.0:PORT opens it to others"`
	Metrics string `json:"metrics" help:"address of the health checks and metrics alone"`
	hostNames
	pageURL string
}

type hostNames struct {
	HTTPHosts []string `json:"http_hosts" help:"names besides localhost to which a server on a loopback address answers, such as that of a proxy in front of it"`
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

func (a *app) listen(setting, address string, names hostNames, handler http.Handler) (server, error) {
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
			mux.Handle("/", newSite(s.parts.Store, s.profiles, p, s.Proprietary).Handler())
		}
		started, err := s.listen(setting, address, l.hostNames, mux)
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
func newSite(store *state.Store, profiles *profiles, p *pipeline.Pipeline, proprietary bool) *web.Site {
	var mu sync.Mutex
	var held census
	var fresh time.Time
	funnel := func(ctx context.Context) ([]web.Count, error) {
		mu.Lock()
		defer mu.Unlock()
		// A census reads every object, so it is given at most a twentieth of the time.
		if start := time.Now(); start.After(fresh) {
			counted, err := takeCensus(context.WithoutCancel(ctx), store)
			if err != nil {
				return nil, err
			}
			held, fresh = counted, time.Now().Add(20*time.Since(start))
		}
		if p == nil {
			return funnelLines(nil, &held), nil
		}
		return funnelLines(new(p.Funnel()), &held), nil
	}
	warn := func(ctx context.Context) []string { return warnings(ctx, store, p) }
	return &web.Site{Store: store, Explain: profiles.explain, Funnel: funnel, Warnings: warn, Proprietary: proprietary}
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
