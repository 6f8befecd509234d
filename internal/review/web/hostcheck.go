package web

import (
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// LoopbackOnly refuses a request unless its Host header is a loopback name or one of
// the given names. A page on another site can point its own name at 127.0.0.1 (DNS
// rebinding), and the browser then lets it read what is served there. Only the
// Host header gives that away.
func LoopbackOnly(next http.Handler, names []string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		name := hostName(r.Host)
		// No browser leaves the header out, but some health checkers do.
		if r.Host == "" || isLoopback(name) || isAmong(name, names) {
			next.ServeHTTP(w, r)
			return
		}
		refusal := fmt.Sprintf("This server is on a loopback address, and does not answer to the name %q. "+
			"If that name is yours, add it to the setting http_hosts (--http-hosts).", name)
		http.Error(w, refusal, http.StatusForbidden)
	})
}

func isAmong(name string, hosts []string) bool {
	return slices.ContainsFunc(hosts, func(host string) bool { return hostName(host) == name })
}

// hostName drops the port, and the differences that DNS ignores.
func hostName(host string) string {
	name := (&url.URL{Host: host}).Hostname()
	return strings.ToLower(strings.TrimSuffix(name, "."))
}

func isLoopback(name string) bool {
	address, err := netip.ParseAddr(name)
	if err == nil {
		return address.IsLoopback()
	}
	return name == "localhost" || strings.HasSuffix(name, ".localhost")
}
