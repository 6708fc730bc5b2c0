# What every pod shares: the token, and the settings of the "restricted" Pod Security Standard.
- op: add
  path: /spec/template/spec/automountServiceAccountToken
  value: false
- op: add
  path: /spec/template/spec/enableServiceLinks
  value: false
- op: add
  path: /spec/template/spec/nodeSelector
  value:
    kubernetes.io/os: linux
    kubernetes.io/arch: amd64 # the image's; all of a cluster's parts must have the same one
- op: add
  path: /spec/template/spec/securityContext
  value:
    runAsNonRoot: true
    runAsUser: 65532
    runAsGroup: 65532
    fsGroup: 65532
    fsGroupChangePolicy: OnRootMismatch
    seccompProfile:
      type: RuntimeDefault
- op: add
  path: /spec/template/spec/containers/0/securityContext
  value:
    allowPrivilegeEscalation: false
    readOnlyRootFilesystem: true
    capabilities:
      drop: [ALL]
- op: add
  path: /spec/template/spec/containers/0/env
  value:
    - name: ERGODIC_TOKEN
      valueFrom:
        secretKeyRef:
          name: ergodic-token
          key: token
