package main

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/postsample/postsample/model"
)

func TestParameterSpecs(t *testing.T) {
	for text, want := range map[string]model.Parameter{
		"x":              {Name: "x"},
		"x=0..1":         {Name: "x", Lower: "0", Upper: "1"},
		" μ = -1.5 .. ":  {Name: "μ", Lower: "-1.5"},
		"x=..0":          {Name: "x", Upper: "0"},
		"x=-inf..2*pi":   {Name: "x", Lower: "-inf", Upper: "2*pi"},
		"y[3]=x[0]..inf": {Name: "y", Size: "3", Lower: "x[0]", Upper: "inf"},
	} {
		got, err := parseParameter(text)
		require.NoError(t, err, text)
		assert.Equal(t, want, got)
	}
	for _, text := range []string{"", "=0..1", "x=1", "x=0,1", "x=0:1", "x=0..1..2", "x=1...5", "x[", "x[]", "x y"} {
		_, err := parseParameter(text)
		assert.Error(t, err, text)
	}
}

// FuzzParameter follows a spec through to a bound model: whatever is wrong with
// it must come back as a refusal.
func FuzzParameter(f *testing.F) {
	for _, seed := range []string{"x", "x=0..1", "x[2]=-inf..pi", "x[1e9]", "x=x..nan", "x[len(1..3)]=[1,2,3].."} {
		f.Add(seed, false)
	}
	f.Fuzz(func(t *testing.T, text string, integer bool) {
		p, err := parseParameter(text)
		if err != nil {
			return
		}
		p.Integer = integer
		m, err := model.New(model.Spec{Parameters: []model.Parameter{p}, LogDensity: "-sum(x^2)"})
		if err == nil {
			_, err = m.Bind(nil)
		}
		if err != nil && !errors.As(err, new(*model.Error)) {
			t.Fatalf("%q gives an error of no kind: %v", text, err)
		}
	})
}
