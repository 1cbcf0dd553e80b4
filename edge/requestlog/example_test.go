package requestlog_test

import (
	"fmt"

	"dashemu/edge/requestlog"
)

func Example() {
	log, err := requestlog.Read("testdata/requests_named.csv", requestlog.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(log.Requests, "requests for", log.Objects, "objects of", log.DistinctSize)
	err = log.Replay(func(requests []requestlog.Request) error {
		for _, r := range requests[:3] {
			fmt.Println(r.At, r.Object, r.Size)
		}
		return nil
	})
	fmt.Println(err)
	// Output:
	// 6 requests for 3 objects of 1kB
	// 0s 0 300B
	// 1s 1 500B
	// 3s 0 300B
	// <nil>
}
