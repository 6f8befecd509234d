//go:build cgo && !nokafka

package consumer

import (
	"strings"
	"testing"
	"time"

	"github.com/snblend/snblend/internal/test/testenv"
)

func TestRealKafkaLoginsAndTLS(t *testing.T) {
	k := realKafka(t, testenv.KafkaOptions{Secure: true})
	k.CreateTopic("alerts", 2)
	c := connect(t, k.Addr)
	checkOnlyCommitsCount(t, c)
	login := func(addr, mechanism, password, ca string) Connection {
		return Connection{Brokers: []string{addr}, Username: k.User, Password: password, Mechanism: mechanism, CAFile: ca}
	}
	const wrong = "not-the-password"
	for name, tc := range map[string]struct {
		connection Connection
		refusal    string
	}{
		"SCRAM-SHA-512":     {connection: login(k.SCRAMAddr, "", k.Password, ""), refusal: ""},
		"SCRAM-SHA-256":     {connection: login(k.SCRAMAddr, "scram-sha-256", k.Password, ""), refusal: ""},
		"TLS":               {connection: Connection{Brokers: []string{k.TLSAddr}, CAFile: k.CAFile}, refusal: ""},
		"SCRAM over TLS":    {connection: login(k.SCRAMTLSAddr, "", k.Password, k.CAFile), refusal: ""},
		"PLAIN over TLS":    {connection: login(k.SCRAMTLSAddr, "PLAIN", k.Password, k.CAFile), refusal: ""},
		"wrong password":    {connection: login(k.SCRAMAddr, "", wrong, ""), refusal: "refused the login"},
		"unknown authority": {connection: Connection{Brokers: []string{k.TLSAddr}, TLS: true}, refusal: "failed the TLS handshake"},
		"no login":          {connection: Connection{Brokers: []string{k.SCRAMAddr}, Timeout: 2 * time.Second}, refusal: "username"},
		"no TLS":            {connection: Connection{Brokers: []string{k.TLSAddr}, Timeout: 2 * time.Second}, refusal: "wants tls"},
	} {
		t.Run(name, func(t *testing.T) {
			source, err := OpenKafka(t.Context(), KafkaSettings{Connection: tc.connection, Topics: []string{"alerts"}, Group: name}, nil)
			if err == nil {
				defer source.Close()
			}
			switch {
			case err == nil && tc.refusal == "":
				expect(t, take(t, source, 3), "a b c")
			case err == nil || tc.refusal == "" || !strings.Contains(err.Error(), tc.refusal) || strings.Contains(err.Error(), wrong):
				t.Errorf("got %v, want %q", err, tc.refusal)
			default:
				t.Log(err)
			}
		})
	}
}
