title: Simulations of Phillips and Williams (2024)
citation: Phillips and Williams (2024), section 6.
replications: 1000
tables:
  "1": &estimators
    title: Model 1, continuous regressors
    description: >-
      The slopes are -1 and 1. The paper corrects the large-T estimator for heteroskedasticity and
      serial correlation without giving a bandwidth; ours allows one lag.
    design: phillips_williams_continuous
    row: N={n}, T={t}
    cells:
      - {t: [4, 8, 16], n: [50, 100, 200]}
    estimators:
      TWFE: {method: fe}
      Large-T IE:
        {method: ife, effects: time, factors: 1, starts: 8, bias_correction: {serial_lags: 1}}
      PIE: {method: pie, factors: 1, starts: 8}
  "2":
    <<: *estimators
    title: Model 2, a staggered treatment
    description: The slope is 1. Our factor falls from 4 in period 1 by 0.2 a period.
    design: phillips_williams_staggered
    not_comparable: The paper gives its factor's path only in a figure that our copy lacks.
  figure-1: &power
    title: Power of the test of two-way fixed effects in Model 1
    description: Rejections at 5%, with T = 4. The null holds at s = 0.
    design: phillips_williams_continuous
    row: N={n}
    curve: s
    cells:
      - {n: [50, 100, 200], t: 4, s: [0, 0.2, 0.4, 0.6, 0.8, 1]}
    estimators:
      Test: {test: twfe, starts: 8}
    statistics: [rejection]
  figure-3:
    <<: *power
    title: Power of the test of two-way fixed effects in Model 2
    description: Rejections at 5%, with T = 4 and our own factor path. The null holds at s = 0.
    design: phillips_williams_staggered
