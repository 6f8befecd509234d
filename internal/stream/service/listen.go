package service

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/review/web"
	"github.com/snblend/snblend/internal/stream/monitor"
	"github.com/snblend/snblend/internal/stream/pipeline"
)

// Listeners says where to serve. An address without a host is on loopback.
type Listeners struct {
	HTTP    string `json:"http" help:"address of the web page, its API, and the health checks and metrics; 0.0.0.0:PORT opens it to others"`
	Metrics string `json:"metrics" help:"address of the health checks and metrics alone"`
	PageSettings
}

// PageSettings says who may do what on the web page.
type PageSettings struct {
	Marks     bool     `json:"marks" help:"let whoever can reach the web page mark candidates as seen, junk or to follow"`
	HTTPHosts []string `json:"http_hosts" help:"names besides localhost to which a server on a loopback address answers, and under which any server takes marks, such as that of a proxy in front of it"`
}

// open returns a site's handler, and starts to read the candidates so that the first reader need not wait.
func (s PageSettings) open(ctx context.Context, site *web.Site) http.Handler {
	site.Marks, site.HostNames = s.Marks, s.HTTPHosts
	go func() { _ = site.Roster.Refresh(ctx) }() // a fault shows on the page
	return site.Handler()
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

// Serve shows a site until ctx ends.
func (s PageSettings) Serve(ctx context.Context, log *slog.Logger, address string, site *web.Site) error {
	started, err := listen(log, "http", address, s, s.open(ctx, site))
	if err != nil {
		return err
	}
	<-ctx.Done()
	return started.Close()
}

// PageURL is the address of the web page, once it is served.
func (s *Service) PageURL() string { return s.pageURL }

func listen(log *slog.Logger, setting, address string, names PageSettings, handler http.Handler) (server, error) {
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
	s := server{
		Server: &http.Server{Handler: handler, ReadHeaderTimeout: 10 * time.Second, WriteTimeout: time.Minute, IdleTimeout: time.Minute},
		url:    "http://" + listener.Addr().String() + "/",
	}
	log.Info("listening", setting, s.url)
	go func() {
		if err := s.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("no longer listening", setting, s.url, "cause", err)
		}
	}()
	return s, nil
}

// serve starts the listeners of a pipeline that has not yet run. The source may be nil.
func (s *Service) serve(ctx context.Context, p *pipeline.Pipeline, source consumer.Source) error {
	l := &s.Listeners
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
			mux.Handle("/", l.open(ctx, NewSite(s.roster(), s.Profiles, p)))
		}
		started, err := listen(s.Log, setting, address, l.PageSettings, mux)
		if err != nil {
			return err
		}
		s.closers = append(s.closers, started)
		if setting == "http" {
			s.pageURL = started.url
		}
	}
	return nil
}
