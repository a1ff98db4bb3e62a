"""Checks Kubernetes objects, read from standard input, without a cluster.

The schemas are the models of the official Python client, which are made from the API's OpenAPI
description. Run by scripts/check-deploy.
"""

import json
import sys
from types import SimpleNamespace

import yaml
from kubernetes import client

API_VERSIONS = {
    "ConfigMap": "v1",
    "Deployment": "apps/v1",
    "PodDisruptionBudget": "policy/v1",
    "Service": "v1",
    "StatefulSet": "apps/v1",
}


def differences(written, kept, path):
    if isinstance(written, dict) and isinstance(kept, dict):
        for key, value in written.items():
            yield from differences(value, kept.get(key), f"{path}.{key}")
    elif isinstance(written, list) and isinstance(kept, list):
        for index, (value, other) in enumerate(zip(written, kept)):
            yield from differences(value, other, f"{path}[{index}]")
    elif written != kept:
        yield f"{path} is unknown or has the wrong type"


def schema_faults(manifest):
    """A model drops the fields it does not know, and converts values to its own types."""
    api, kind = client.ApiClient(), manifest["kind"]
    if API_VERSIONS.get(kind) != manifest["apiVersion"]:
        return [f"{manifest['apiVersion']} is not the version listed for {kind}"]
    try:
        model = api.deserialize(SimpleNamespace(data=json.dumps(manifest)), f"V1{kind}")
    except ValueError as error:
        return [str(error)]
    return differences(manifest, api.sanitize_for_serialization(model), kind)


def selection_faults(manifest, pods):
    selector = manifest["spec"]["selector"]
    labels = selector.get("matchLabels", selector)
    chosen = [pod for pod in pods if labels.items() <= pod["metadata"]["labels"].items()]
    if len(chosen) != 1:
        yield f"selects {len(chosen)} kinds of pod"
        return
    ports = {port["name"] for each in chosen[0]["spec"]["containers"] for port in each["ports"]}
    for port in manifest["spec"].get("ports", []):
        if port["targetPort"] not in ports:
            yield f"its pods have no port {port['targetPort']}"


def routing_faults(replicas, proxy):
    variables = proxy["spec"]["template"]["spec"]["containers"][0]["env"]
    named = {v["name"]: v["value"] for v in variables if v["name"].startswith("REPLICA_")}
    pod = replicas["metadata"]["name"]
    wanted = {
        f"REPLICA_{index + 1}_{port['name'].upper()}": f"{pod}-{index}.$(DOMAIN):{port['containerPort']}"
        for index in range(replicas["spec"]["replicas"])
        for port in replicas["spec"]["template"]["spec"]["containers"][0]["ports"]
    }
    if named != wanted:
        yield f"the proxy must name the replicas as {wanted}"


def faults(manifests):
    pods = [m["spec"]["template"] for m in manifests if "template" in m.get("spec", {})]
    for manifest in manifests:
        found = list(schema_faults(manifest))
        if not found and "spec" in manifest:
            found += selection_faults(manifest, pods)
        for fault in found:
            yield f"{manifest['kind']} {manifest['metadata']['name']}: {fault}"
    by_kind = {manifest["kind"]: manifest for manifest in manifests}
    yield from routing_faults(by_kind["StatefulSet"], by_kind["Deployment"])


if __name__ == "__main__":
    sys.exit("\n".join(faults(list(yaml.safe_load_all(sys.stdin)))) or None)
