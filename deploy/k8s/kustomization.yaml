# See docs/deploy.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - secret.yaml
  - coordinator.yaml
  - workers.yaml
  - submit.yaml
  # Any directory whose kustomization makes a ConfigMap called ergodic-experiment.
  - ../../examples/small-nk

images:
  - name: ergodic
    newName: ergodic # the registry that you pushed `make image` to
    newTag: latest # the coordinator refuses workers of another release, so pin one

labels:
  - pairs:
      app.kubernetes.io/name: ergodic
    includeSelectors: true

patches:
  - path: pods.yaml
    target:
      kind: Deployment|Job
