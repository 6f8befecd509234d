package main

func Example() {
	main()
	// Output:
	// single: rejected
	// double: candidate, delay 30 d
}
