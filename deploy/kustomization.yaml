# It stands above kubernetes/ because kustomize reads no file outside its own folder, and the proxy
# has one configuration for every setup.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

namespace: pliant

resources:
  - kubernetes/replicas.yaml
  - kubernetes/proxy.yaml

configMapGenerator:
  - name: pliant-proxy
    files:
      - haproxy.cfg

# Point this at the registry that you pushed the image to.
images:
  - name: pliant
    newName: registry.example.com/pliant
    newTag: 0.1.0
