components:
-   name: halo
    type: SubluminalHaloSkyModel
    spectral:
        type: SubluminalHaloSpectralModel
        parameters:
        -   name: pulsar_age
            value: 342000.0
            unit: yr
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: pulsar_age@u_moDB0O
        -   name: pulsar_spin_down_time
            value: 10000.0
            unit: yr
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: pulsar_spin_down_time@VPdD51th
        -   name: pulsar_braking_index
            value: 3.0
            unit: ''
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: pulsar_braking_index@aSZLt0qh
        -   name: pulsar_distance
            value: 1400.0
            unit: pc
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: pulsar_distance@TPOYzeUV
        -   name: pulsar_spin_down_power
            value: 1.0e+36
            unit: erg s-1
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
        -   name: pulsar_proper_motion_ra
            value: 0.0
            unit: mas yr-1
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: pulsar_proper_motion_ra@hDG0Xnxi
        -   name: pulsar_proper_motion_dec
            value: 0.0
            unit: mas yr-1
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: pulsar_proper_motion_dec@YFx5KAyC
        -   name: injection_index
            value: 1.0
            unit: ''
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: injection_index@K29Y2z0k
        -   name: injection_cutoff
            value: 133000.0
            unit: GeV
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: injection_cutoff@I-pSLa6B
        -   name: injection_cutoff_index
            value: 2.0
            unit: ''
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: injection_cutoff_index@Iyw1rGvs
        -   name: injection_efficiency
            value: 0.3
            unit: ''
            error: 0.013416407864998738
            min: 0.001
            max: 1.0
            frozen: false
            interp: lin
            scale_method: scale10
            scale_transform: log
        -   name: diffusion_coefficient
            value: 4.499999999999993e+27
            unit: cm2 s-1
            error: 2.0124611797498075e+27
            min: 1.0e+26
            max: 1.0e+31
            frozen: false
            interp: lin
            scale_method: scale10
            scale_transform: log
            link: diffusion_coefficient@mAL9sn94
        -   name: diffusion_reference_energy
            value: 100000.0
            unit: GeV
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: diffusion_reference_energy@Dha_e3vq
        -   name: diffusion_index
            value: 0.333333333333
            unit: ''
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: diffusion_index@84vYurFY
        -   name: losses_b0
            value: 2.3e-17
            unit: GeV-1 s-1
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: losses_b0@dXozH5nz
        -   name: medium_photon_fields_0_temperature
            value: 2.7
            unit: K
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: medium_photon_fields_0_temperature@i08LqEQU
        -   name: medium_photon_fields_0_energy_density
            value: 0.26
            unit: eV cm-3
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: medium_photon_fields_0_energy_density@3SKuPqjz
        -   name: medium_photon_fields_1_temperature
            value: 20.0
            unit: K
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: medium_photon_fields_1_temperature@1FpNmrLF
        -   name: medium_photon_fields_1_energy_density
            value: 0.3
            unit: eV cm-3
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: medium_photon_fields_1_energy_density@NGzTDUII
        -   name: medium_photon_fields_2_temperature
            value: 5000.0
            unit: K
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: medium_photon_fields_2_temperature@He2a-Lo2
        -   name: medium_photon_fields_2_energy_density
            value: 0.3
            unit: eV cm-3
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: medium_photon_fields_2_energy_density@p2Y0sQU9
        model: random_flight
        config:
            pulsar:
                age: 342000 yr
                spin_down_time: 10000 yr
                braking_index: 3.0
                distance: 1500 pc
                spin_down_power: 1e+36 erg/s
                proper_motion_ra: 0 mas/yr
                proper_motion_dec: 0 mas/yr
            injection:
                index: 1.0
                cutoff: 133000 GeV
                cutoff_index: 2.0
                min_energy: null
                max_energy: null
                efficiency: 0.3
            diffusion:
                coefficient: 4.5e+27 cm2/s
                reference_energy: 100000 GeV
                index: 0.333333333333
                zone_radius: null
                outer_coefficient: null
            losses:
                model: quadratic
                b0: 2.3e-17 1/(GeV s)
            medium:
                photon_fields:
                -   temperature: 2.7 K
                    energy_density: 0.26 eV/cm3
                -   temperature: 20 K
                    energy_density: 0.3 eV/cm3
                -   temperature: 5000 K
                    energy_density: 0.3 eV/cm3
            gamma:
                emission: beamed
                processes:
                - inverse_compton
                absorption: false
                resolution: 1.0
    spatial:
        type: SubluminalHaloSpatialModel
        frame: icrs
        parameters:
        -   name: lon_0
            value: 120.13000000000001
            unit: deg
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
        -   name: lat_0
            value: -30.0
            unit: deg
            error: 0.0
            min: -90.0
            max: 90.0
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
        -   name: pulsar_age
            value: 342000.0
            unit: yr
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: pulsar_age@u_moDB0O
        -   name: pulsar_spin_down_time
            value: 10000.0
            unit: yr
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: pulsar_spin_down_time@VPdD51th
        -   name: pulsar_braking_index
            value: 3.0
            unit: ''
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: pulsar_braking_index@aSZLt0qh
        -   name: pulsar_distance
            value: 1400.0
            unit: pc
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: pulsar_distance@TPOYzeUV
        -   name: pulsar_proper_motion_ra
            value: 0.0
            unit: mas yr-1
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: pulsar_proper_motion_ra@hDG0Xnxi
        -   name: pulsar_proper_motion_dec
            value: 0.0
            unit: mas yr-1
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: pulsar_proper_motion_dec@YFx5KAyC
        -   name: injection_index
            value: 1.0
            unit: ''
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: injection_index@K29Y2z0k
        -   name: injection_cutoff
            value: 133000.0
            unit: GeV
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: injection_cutoff@I-pSLa6B
        -   name: injection_cutoff_index
            value: 2.0
            unit: ''
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: injection_cutoff_index@Iyw1rGvs
        -   name: diffusion_coefficient
            value: 4.499999999999993e+27
            unit: cm2 s-1
            error: 2.0124611797498075e+27
            min: 1.0e+26
            max: 1.0e+31
            frozen: false
            interp: lin
            scale_method: scale10
            scale_transform: log
            link: diffusion_coefficient@mAL9sn94
        -   name: diffusion_reference_energy
            value: 100000.0
            unit: GeV
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: diffusion_reference_energy@Dha_e3vq
        -   name: diffusion_index
            value: 0.333333333333
            unit: ''
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: diffusion_index@84vYurFY
        -   name: losses_b0
            value: 2.3e-17
            unit: GeV-1 s-1
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: losses_b0@dXozH5nz
        -   name: medium_photon_fields_0_temperature
            value: 2.7
            unit: K
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: medium_photon_fields_0_temperature@i08LqEQU
        -   name: medium_photon_fields_0_energy_density
            value: 0.26
            unit: eV cm-3
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: medium_photon_fields_0_energy_density@3SKuPqjz
        -   name: medium_photon_fields_1_temperature
            value: 20.0
            unit: K
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: medium_photon_fields_1_temperature@1FpNmrLF
        -   name: medium_photon_fields_1_energy_density
            value: 0.3
            unit: eV cm-3
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: medium_photon_fields_1_energy_density@NGzTDUII
        -   name: medium_photon_fields_2_temperature
            value: 5000.0
            unit: K
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: medium_photon_fields_2_temperature@He2a-Lo2
        -   name: medium_photon_fields_2_energy_density
            value: 0.3
            unit: eV cm-3
            error: 0.0
            min: .nan
            max: .nan
            frozen: true
            interp: lin
            scale_method: scale10
            scale_transform: lin
            link: medium_photon_fields_2_energy_density@p2Y0sQU9
        model: random_flight
        config:
            pulsar:
                age: 342000 yr
                spin_down_time: 10000 yr
                braking_index: 3.0
                distance: 1500 pc
                spin_down_power: 1e+36 erg/s
                proper_motion_ra: 0 mas/yr
                proper_motion_dec: 0 mas/yr
            injection:
                index: 1.0
                cutoff: 133000 GeV
                cutoff_index: 2.0
                min_energy: null
                max_energy: null
                efficiency: 0.3
            diffusion:
                coefficient: 4.5e+27 cm2/s
                reference_energy: 100000 GeV
                index: 0.333333333333
                zone_radius: null
                outer_coefficient: null
            losses:
                model: quadratic
                b0: 2.3e-17 1/(GeV s)
            medium:
                photon_fields:
                -   temperature: 2.7 K
                    energy_density: 0.26 eV/cm3
                -   temperature: 20 K
                    energy_density: 0.3 eV/cm3
                -   temperature: 5000 K
                    energy_density: 0.3 eV/cm3
            gamma:
                emission: beamed
                processes:
                - inverse_compton
                absorption: false
                resolution: 1.0
        radius: 3.0 deg
-   type: FoVBackgroundModel
    datasets_names:
    - field
    spectral:
        type: PowerLawNormSpectralModel
        parameters:
        -   name: tilt
            value: 0.0
        -   name: norm
            value: 1.0
            error: 0.044721359549995794
        -   name: reference
            value: 1.0
            unit: TeV
covariance: models_covariance.dat
metadata:
    creator: Gammapy 2.1
    date: '2026-12-24T05:43:26.107300'
    origin: null
