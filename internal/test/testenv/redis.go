package testenv

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"
)

// RedisOptions chooses how a server is set up. The zero value is a plain server
// with an append-only file.
type RedisOptions struct {
	Password string
	TLS      bool     // TLS only, with client certificates required
	Config   []string // further lines of redis.conf
	Sentinel bool
}

// RedisServer is one redis-server process.
type RedisServer struct {
	Addr              string
	CertFile, KeyFile string // the certificate is also the authority
	Client            *redis.Client

	t       testing.TB
	args    []string
	process *Process
}

// Redis starts a server.
func Redis(t testing.TB, options RedisOptions) *RedisServer {
	t.Helper()
	if _, err := exec.LookPath("redis-server"); err != nil {
		Missing(t, "redis-server on the PATH")
	}
	dir := t.TempDir()
	r := &RedisServer{t: t, Addr: FreeAddr(t), args: []string{filepath.Join(dir, "redis.conf")}}
	client := &redis.Options{Addr: r.Addr, Password: options.Password, MaxRetries: -1, DialerRetries: 1}
	lines := []string{"bind 127.0.0.1", "port " + port(r.Addr), fmt.Sprintf("dir %q", dir), "loglevel warning"}
	if options.Sentinel {
		r.args = append(r.args, "--sentinel")
	} else {
		lines = append(lines, `save ""`, "appendonly yes", "repl-diskless-sync-delay 0")
	}
	if options.Password != "" {
		lines = append(lines, "requirepass "+options.Password)
	}
	if options.TLS {
		r.CertFile, r.KeyFile = Certificate(t)
		lines = append(lines, "port 0", "tls-port "+port(r.Addr), "tls-cert-file "+r.CertFile, "tls-key-file "+r.KeyFile, "tls-ca-cert-file "+r.CertFile)
		pair, err := tls.LoadX509KeyPair(r.CertFile, r.KeyFile)
		Must(t, err)
		client.TLSConfig = &tls.Config{Certificates: []tls.Certificate{pair}, RootCAs: x509.NewCertPool()}
		client.TLSConfig.RootCAs.AddCert(pair.Leaf)
	}
	Must(t, os.WriteFile(r.args[0], []byte(strings.Join(append(lines, options.Config...), "\n")+"\n"), 0o600))
	r.Client = redis.NewClient(client)
	t.Cleanup(func() { r.Client.Close() })
	r.Start()
	return r
}

// URL returns the server's address as a state location.
func (r *RedisServer) URL() string { return "redis://" + r.Addr }

// Start starts the server on the data that it has, and waits until it answers.
func (r *RedisServer) Start() {
	r.t.Helper()
	r.process = StartProcess(r.t, "redis-server", r.args...)
	r.process.await("Redis", func() bool { return r.Client.Ping(context.Background()).Err() == nil })
}

// Kill ends the server with kill -9.
func (r *RedisServer) Kill() { r.process.Kill() }

// RedisCluster starts three masters that share the slots evenly.
func RedisCluster(t testing.TB) []*RedisServer {
	t.Helper()
	const nodes, slots = 3, 16384
	ctx := context.Background()
	var servers []*RedisServer
	for i := range nodes {
		bus := port(FreeAddr(t))
		s := Redis(t, RedisOptions{Config: []string{"cluster-enabled yes", "cluster-port " + bus, "cluster-announce-ip 127.0.0.1"}})
		Must(t, s.Client.Do(ctx, "cluster", "addslotsrange", i*slots/nodes, (i+1)*slots/nodes-1).Err())
		Must(t, s.Client.Do(ctx, "cluster", "set-config-epoch", i+1).Err())
		for _, other := range servers {
			Must(t, other.Client.Do(ctx, "cluster", "meet", "127.0.0.1", port(s.Addr), bus).Err())
		}
		servers = append(servers, s)
	}
	for _, s := range servers {
		Eventually(t, "the cluster", func() bool { return strings.Contains(s.Client.ClusterInfo(ctx).Val(), "cluster_state:ok") })
	}
	return servers
}
