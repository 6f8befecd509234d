//go:build cgo && !nokafka

package consumer

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/snblend/snblend/internal/test/testenv"
)

// stuckClient closes once its channel is closed.
type stuckClient chan struct{}

func (c stuckClient) Close() error {
	<-c
	return io.ErrClosedPipe
}

func TestAClientThatNeverClosesIsAbandoned(t *testing.T) {
	client := make(stuckClient)
	err := closeWithin(client, time.Millisecond)
	if err == nil || !strings.Contains(err.Error(), "abandoned") {
		t.Errorf("got %v", err)
	}
	close(client)
	testenv.Equal(t, "the error of one that closes", closeWithin(client, time.Hour), io.ErrClosedPipe)
}
