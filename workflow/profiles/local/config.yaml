# One machine, all of its cores.
cores: all
keep-going: true
