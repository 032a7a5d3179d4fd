"""The coordination-equation methods: λ for each interval, γ for each hydro plant."""
