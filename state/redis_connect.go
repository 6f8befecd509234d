package state

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"
)

// RedisOptions holds what a URL of the form
// redis[s]://[USER:PASSWORD@]HOST[:PORT][,HOST[:PORT]...][/DB] does not say.
// A cluster is recognised by itself.
type RedisOptions struct {
	Prefix           string `json:"prefix" help:"start of every key, so that several states can share a server"`
	Username         string `json:"username" help:"user to log in as"`
	Password         string `json:"password" secret:"true" help:"password to log in with"`
	SentinelMaster   string `json:"sentinel_master" help:"name of the master; the URL then lists the sentinels"`
	SentinelPassword string `json:"sentinel_password" secret:"true" help:"password of the sentinels"`
	CAFile           string `json:"ca_file" help:"PEM file of authorities to trust for rediss://, in place of the system's"`
	CertFile         string `json:"cert_file" help:"PEM file of the client certificate for rediss://"`
	KeyFile          string `json:"key_file" help:"PEM file of that certificate's key"`
}

// DefaultPrefix starts every Redis key unless another prefix is given.
const DefaultPrefix = "snblend"

func openRedis(ctx context.Context, location string, options Options) (*redisBackend, error) {
	universal, err := options.Redis.parse(location)
	if err != nil {
		return nil, err
	}
	b := &redisBackend{name: "Redis at " + strings.Join(universal.Addrs, ","), prefix: cmp.Or(options.Redis.Prefix, DefaultPrefix)}
	if strings.ContainsAny(b.prefix, "{}") {
		return nil, fmt.Errorf("the Redis prefix %q has braces, which a cluster reads as a hash tag; leave them out", b.prefix)
	}
	b.client, err = connect(ctx, universal)
	if err != nil {
		advice := "check the address, that the server is up, and whether it wants redis:// or rediss://"
		if redis.IsAuthError(err) {
			advice = "check redis.username and redis.password"
		}
		return nil, fmt.Errorf("cannot use %s: %w; %s", b.name, err, advice)
	}
	if err := b.checkFormat(ctx, options.MustExist); err != nil {
		b.client.Close()
		return nil, err
	}
	return b, nil
}

// connect asks the first server that answers whether it is part of a cluster.
func connect(ctx context.Context, o *redis.UniversalOptions) (client redis.UniversalClient, err error) {
	for _, addr := range o.Addrs {
		if o.MasterName != "" {
			client = redis.NewFailoverClient(o.Failover())
		} else {
			single := o.Simple()
			single.Addr = addr
			client = redis.NewClient(single)
		}
		if err = client.Ping(ctx).Err(); err != nil {
			client.Close()
			continue
		}
		if o.MasterName == "" && strings.Contains(client.Info(ctx, "cluster").Val(), "cluster_enabled:1") {
			client.Close()
			return redis.NewClusterClient(o.Cluster()), nil
		}
		if o.MasterName == "" && len(o.Addrs) > 1 {
			client.Close()
			return nil, errors.New("several hosts must be the nodes of a cluster, or sentinels with redis.sentinel_master set")
		}
		return client, nil
	}
	return nil, err
}

func (b *redisBackend) checkFormat(ctx context.Context, mustExist bool) error {
	key := b.formatKey()
	values, err := b.get(ctx, key)
	switch {
	case err != nil:
		return err
	case values[0] != nil:
		b.outdated.Store(string(values[0]) != strconv.Itoa(StoredFormat))
		return checkFormat(b.name+" under the prefix "+b.prefix, string(values[0]))
	case mustExist:
		return fmt.Errorf("%s holds %w under the prefix %s; check the database number and redis.prefix", b.name, ErrNoState, b.prefix)
	}
	return b.named(b.client.SetNX(ctx, key, StoredFormat, 0).Err())
}

var (
	errMalformedURL = errors.New("a state URL has the form redis[s]://[USER:PASSWORD@]HOST[:PORT][,HOST[:PORT]...][/DB]; " +
		"a password can also go in redis.password_file, and a folder whose name looks like a URL needs ./ before it")
	passwordParameter = regexp.MustCompile(`(?i)[?&;,]password=`)
)

// parse reads a URL. Its errors never quote it, since it may hold a password.
func (o RedisOptions) parse(location string) (*redis.UniversalOptions, error) {
	// With an @ in such a password, its end would be taken for the host.
	if passwordParameter.MatchString(location) {
		return nil, errMalformedURL
	}
	scheme, rest, _ := strings.Cut(location, "://")
	u := &redis.UniversalOptions{
		MasterName: o.SentinelMaster, SentinelPassword: o.SentinelPassword,
		ContextTimeoutEnabled: true, ReadTimeout: 15 * time.Second, WriteTimeout: 15 * time.Second,
	}
	at := strings.LastIndex(rest, "@")
	if at >= 0 {
		user, password, _ := strings.Cut(rest[:at], ":")
		var userErr, passwordErr error
		u.Username, userErr = url.PathUnescape(user)
		u.Password, passwordErr = url.PathUnescape(password)
		rest = rest[at+1:]
		if userErr != nil || passwordErr != nil {
			return nil, errMalformedURL
		}
	}
	u.Username, u.Password = cmp.Or(o.Username, u.Username), cmp.Or(o.Password, u.Password)
	hosts, db, _ := strings.Cut(rest, "/")
	var err error
	u.DB, err = strconv.Atoi(cmp.Or(db, "0"))
	if err != nil || u.DB < 0 || (scheme != "redis" && scheme != "rediss") {
		return nil, errMalformedURL
	}
	for addr := range strings.SplitSeq(hosts, ",") {
		host, port, err := net.SplitHostPort(addr)
		if err != nil {
			host, port = strings.Trim(addr, "[]"), "6379"
		}
		if _, err := strconv.ParseUint(port, 10, 16); err != nil || host == "" || strings.ContainsAny(host, "?#=;& ") {
			return nil, errMalformedURL
		}
		u.Addrs = append(u.Addrs, net.JoinHostPort(host, port))
	}
	if scheme == "rediss" {
		u.TLSConfig, err = o.tls()
	} else if o.CAFile+o.CertFile+o.KeyFile != "" {
		err = errors.New("certificates are set for Redis, but its URL asks for no TLS; write rediss://")
	}
	return u, err
}

func (o RedisOptions) tls() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if o.CAFile != "" {
		text, err := os.ReadFile(o.CAFile)
		if err != nil {
			return nil, fmt.Errorf("redis.ca_file: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(text) {
			return nil, fmt.Errorf("redis.ca_file: %s holds no PEM certificate", o.CAFile)
		}
	}
	if o.CertFile != "" || o.KeyFile != "" {
		pair, err := tls.LoadX509KeyPair(o.CertFile, cmp.Or(o.KeyFile, o.CertFile))
		if err != nil {
			return nil, fmt.Errorf("redis.cert_file and redis.key_file: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
