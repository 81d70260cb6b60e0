format: 1
name: Configurations of ACO-NODE+H
description: The 18 settings of ρ, α and β in the paper's Table 2, as in its Figure 6 and Appendix A.
scenarios: [a, b, c, d, e, f]
runs: 50
time: 0.1
solvers:
- {name: Conf. 1, solver: aco-node-h, parameters: {rho: 0.5, alpha: 1, beta: 1}}
- {name: Conf. 2, solver: aco-node-h, parameters: {rho: 0.5, alpha: 1, beta: 2}}
- {name: Conf. 3, solver: aco-node-h, parameters: {rho: 0.5, alpha: 1, beta: 3}}
- {name: Conf. 4, solver: aco-node-h, parameters: {rho: 0.5, alpha: 2, beta: 1}}
- {name: Conf. 5, solver: aco-node-h, parameters: {rho: 0.5, alpha: 2, beta: 2}}
- {name: Conf. 6, solver: aco-node-h, parameters: {rho: 0.5, alpha: 2, beta: 3}}
- {name: Conf. 7, solver: aco-node-h, parameters: {rho: 0.1, alpha: 1, beta: 1}}
- {name: Conf. 8, solver: aco-node-h, parameters: {rho: 0.1, alpha: 1, beta: 2}}
- {name: Conf. 9, solver: aco-node-h, parameters: {rho: 0.1, alpha: 1, beta: 3}}
- {name: Conf. 10, solver: aco-node-h, parameters: {rho: 0.1, alpha: 2, beta: 1}}
- {name: Conf. 11, solver: aco-node-h, parameters: {rho: 0.1, alpha: 2, beta: 2}}
- {name: Conf. 12, solver: aco-node-h, parameters: {rho: 0.1, alpha: 2, beta: 3}}
- {name: Conf. 13, solver: aco-node-h, parameters: {rho: 0.02, alpha: 1, beta: 1}}
- {name: Conf. 14, solver: aco-node-h, parameters: {rho: 0.02, alpha: 1, beta: 2}}
- {name: Conf. 15, solver: aco-node-h, parameters: {rho: 0.02, alpha: 1, beta: 3}}
- {name: Conf. 16, solver: aco-node-h, parameters: {rho: 0.02, alpha: 2, beta: 1}}
- {name: Conf. 17, solver: aco-node-h, parameters: {rho: 0.02, alpha: 2, beta: 2}}
- {name: Conf. 18, solver: aco-node-h, parameters: {rho: 0.02, alpha: 2, beta: 3}}
