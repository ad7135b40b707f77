package main

// The probabilities are 0.5, 0.8568 and 0.9770, by the closed form for two beta
// variables. Each is at least 2 standard errors from printing otherwise.
func Example() {
	main()
	// Output:
	// day 1: B is better with probability 0.50
	// day 2: B is better with probability 0.86
	// day 3: B is better with probability 0.98
}
