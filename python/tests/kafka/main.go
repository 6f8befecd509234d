// Command kafka serves the Python tests a broker with the topics that it is given.
// It prints the broker's address, and ends when its input does.
package main

import (
	"fmt"
	"io"
	"log"
	"os"

	"github.com/snblend/snblend/internal/stream/embedded"
)

func main() {
	const partitions = 3
	broker, err := embedded.StartKafka(partitions, os.Args[1:]...)
	if err != nil {
		log.Fatal(err)
	}
	defer broker.Close()
	fmt.Println(broker.Addr)
	_, _ = io.Copy(io.Discard, os.Stdin) // an error is an end too
}
