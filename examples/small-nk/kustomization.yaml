# This experiment as the ConfigMap that deploy/k8s submits.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

configMapGenerator:
  - name: ergodic-experiment
    files: [experiment.toml, small_nk.mod, us.csv]
