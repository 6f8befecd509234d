package schemas_test

import (
	"fmt"
	"log"

	"github.com/snblend/snblend/schemas"
)

func ExampleDecodeCandidate() {
	message := []byte(`{"format": 1, "event": "new", "object": "ZTF26aaaaaaa", "verdict": "candidate", "score": 0.4, "p_lensed": 0.12}`)
	event, err := schemas.DecodeCandidate(message)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(event.Object, event.Event)
	// An object that has too few points for a fit has no probability.
	if event.Fit != nil {
		fmt.Println(event.PLensed)
	}
	// Output:
	// ZTF26aaaaaaa new
	// 0.12
}
