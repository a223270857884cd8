// With "types", passes each line "Model JSON" through that model. Otherwise evaluates the job with that id.
package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"example.test/client/cdg"
)

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func main() {
	if os.Args[1] == "types" {
		passThroughTypes()
	} else {
		evaluate(os.Args[1])
	}
}

func passThroughTypes() {
	lines := bufio.NewScanner(os.Stdin)
	lines.Buffer(nil, 1<<24)
	for lines.Scan() {
		name, document, _ := strings.Cut(lines.Text(), " ")
		value := models[name]()
		check(json.Unmarshal([]byte(document), value))
		again, err := json.Marshal(value)
		check(err)
		fmt.Println(string(again))
	}
}

func evaluate(job string) {
	settings := cdg.NewConfiguration()
	settings.Servers = cdg.ServerConfigurations{{URL: os.Getenv("CDG_URL")}}
	api := cdg.NewAPIClient(settings).AskAndTellAPI
	for {
		offer, _, err := api.Ask(context.Background(), job).AskRequest(*cdg.NewAskRequest()).Execute()
		check(err)
		if offer.Status == "succeeded" {
			return
		}
		for _, candidate := range offer.Candidates {
			result := cdg.NewResult(candidate.Id)
			result.SetToken(candidate.Token)
			small, large := (*candidate.Variables["small"]).(float64), (*candidate.Variables["large"]).(float64)
			result.SetObjectives(map[string]*float64{"a": &small, "b": &large})
			request := cdg.NewTellRequest([]cdg.Result{*result})
			_, _, err = api.Tell(context.Background(), job).TellRequest(*request).Execute()
			check(err)
		}
	}
}
