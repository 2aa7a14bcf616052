format: 1
title: Free swell of an expansive clay
materials:
  soil:
    mechanics: {model: barcelona, lambda: 0.2, kappa: 0.02, kappa_s: 0.03, M: 1, shear_modulus: 5 MPa,
                r: 0.75, beta: 0.0125, p_c: 100, k: 0.6}
    retention: {model: van_genuchten, alpha: 0.005, n: 1.4}
    permeability: {water: 1e-9, relative: {model: mualem, m: 0.29}}
initial: {void_ratio: 0.9, suction: 800, net_stress: 10, p_sat: 500}
test: {type: free_swell, pressure: 10}
