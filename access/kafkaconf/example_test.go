package kafkaconf_test

import (
	"fmt"

	"github.com/snblend/snblend/access/kafkaconf"
)

func ExampleSettings_Validate() {
	cluster := kafkaconf.Settings{Brokers: []string{"localhost:9092"}}
	fmt.Println(cluster, cluster.Validate())
	// Output: localhost:9092 <nil>
}
