package testenv

import (
	"context"
	"io"
	"net"
	"sync"
	"testing"
)

// Proxy forwards loopback connections to a server, and can play a network that is away.
type Proxy struct {
	Addr string

	mu  sync.Mutex
	up  context.Context // ends when the way is cut
	cut context.CancelFunc
}

// NewProxy starts a proxy to target.
func NewProxy(t testing.TB, target string) *Proxy {
	t.Helper()
	p := &Proxy{Addr: FreeAddr(t)}
	p.Restore()
	listener, err := net.Listen("tcp", p.Addr)
	Must(t, err)
	t.Cleanup(func() {
		listener.Close()
		p.Cut()
	})
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			p.mu.Lock()
			go forward(p.up, client, target)
			p.mu.Unlock()
		}
	}()
	return p
}

func forward(up context.Context, client net.Conn, target string) {
	defer client.Close()
	server, err := new(net.Dialer).DialContext(up, "tcp", target)
	if err != nil {
		return
	}
	defer server.Close()
	open, hangUp := context.WithCancel(up)
	defer hangUp()
	for _, way := range [][2]net.Conn{{client, server}, {server, client}} {
		go func() {
			_, _ = io.Copy(way[0], way[1])
			hangUp()
		}()
	}
	<-open.Done()
}

// Cut drops every connection, with whatever is in flight, and all new ones.
func (p *Proxy) Cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cut()
}

// Restore lets connections through again.
func (p *Proxy) Restore() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.up, p.cut = context.WithCancel(context.Background())
}
