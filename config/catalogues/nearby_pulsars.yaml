# The halos and positrons of the nearby middle-aged pulsars, and a bound on their efficiency from AMS-02.
# It needs the two files beside it: see docs/pulsars.md.
output: results/nearby_pulsars

catalogue:
  file: psrcat.db
  where:
    age: {min: 50 kyr, max: 10 Myr}
    distance: {max: 2.999 kpc} # closer than 3 kpc: a range includes its ends, and eight pulsars lie at just 3 kpc

pulsar: # a pulsar stays in the middle of its zone
  proper_motion_ra: 0 mas/yr
  proper_motion_dec: 0 mas/yr

injection: {index: 1.8, cutoff: 200 TeV, cutoff_index: 1, min_energy: 1 GeV, efficiency: 0.1}

diffusion: # as slow as around Geminga within 50 pc, and as in the Galaxy beyond
  coefficient: 4.5e27 cm2/s
  reference_energy: 100 TeV
  zone_radius: 50 pc
  outer_coefficient: 1.2e30 cm2/s

halo: {models: [random_flight]}
burst: {ages: []}

observations:
  ams02:
    file: ams02_positrons_2021.txt
    particles: positrons
    ceiling: true # secondary positrons and other sources add to the pulsars'
    columns: {e_ref: 1, dnde: 2, dnde_errn: [3, 5], dnde_errp: [4, 6]}
    units: {e_ref: GV, dnde: 1/(GV m2 s sr)}
    where: {e_ref: {min: 20 GeV}} # the Sun modulates lower energies

fit:
  parameters:
    injection.efficiency: {min: 0, max: 1}
