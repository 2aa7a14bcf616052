# Fitted by triphase, in m, kPa, s and t/m3. Use it with `extends`.
format: 1
materials:
  soil:
    mechanics: {model: modified_camclay, lambda: 0.14977157, kappa: 0.020070423, M: 1.2, poisson: 
        0.3, a: 1.0, b: 1.0}
initial: {p_sat: 80.04377}
