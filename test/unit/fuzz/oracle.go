// Answers each line of JSON on stdin as Go's own library does, or with null where that refuses.
package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"text/template"
	"time"
)

type question struct {
	Kind, Text, Zone string
	Data             any
	Ms               int64
}

// JSON has one kind of number, and a template's literals are of two.
func typed(value any) any {
	switch it := value.(type) {
	case float64:
		if it == float64(int(it)) {
			return int(it)
		}
	case []any:
		for index := range it {
			it[index] = typed(it[index])
		}
	case map[string]any:
		for key := range it {
			it[key] = typed(it[key])
		}
	}
	return value
}

func answer(q question) (any, error) {
	switch q.Kind {
	case "template":
		parsed, err := template.New("").Parse(q.Text)
		if err != nil {
			return nil, err
		}
		var out strings.Builder
		err = parsed.Execute(&out, typed(q.Data))
		return out.String(), err
	case "printf":
		return fmt.Sprintf(q.Text, typed(q.Data).([]any)...), nil
	case "layout":
		zone, err := time.LoadLocation(q.Zone)
		if err != nil {
			return nil, err
		}
		return time.UnixMilli(q.Ms).In(zone).Format(q.Text), nil
	default:
		duration, err := time.ParseDuration(q.Text)
		return float64(duration) / 1e6, err
	}
}

func main() {
	questions, answers := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for questions.More() {
		var q question
		if err := questions.Decode(&q); err != nil {
			panic(err)
		}
		value, err := answer(q)
		if err != nil {
			value = nil
		}
		answers.Encode(value)
	}
}
