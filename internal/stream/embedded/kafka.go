// Package embedded runs a Kafka broker inside the process, for the demo and for tests.
package embedded

import (
	"fmt"

	"github.com/twmb/franz-go/pkg/kfake"
)

// Kafka is an in-memory broker on a loopback port.
type Kafka struct {
	Addr string
	*kfake.Cluster
}

// StartKafka starts a broker that has the given topics.
func StartKafka(partitions int32, topics ...string) (*Kafka, error) {
	cluster, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.SeedTopics(partitions, topics...))
	if err != nil {
		return nil, fmt.Errorf("embedded Kafka: %w", err)
	}
	return &Kafka{Addr: cluster.ListenAddrs()[0], Cluster: cluster}, nil
}
