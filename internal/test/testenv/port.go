package testenv

import (
	"math/rand/v2"
	"net"
	"testing"
)

// FreeAddr returns a loopback address that nothing listens on, and that no other
// test is given while this one runs, so a server can stop and start again on it.
// The port lies below those that the kernel hands to outgoing connections, and
// is reserved by holding the UDP port of the same number.
func FreeAddr(t testing.TB) string {
	t.Helper()
	for range 1000 {
		addr := loopback(20000 + rand.IntN(12000))
		reservation, err := net.ListenPacket("udp", addr)
		if err != nil {
			continue
		}
		t.Cleanup(func() { reservation.Close() })
		l, err := net.Listen("tcp", addr)
		if err == nil {
			l.Close()
			return addr
		}
	}
	t.Fatal("no free port on loopback")
	return ""
}
