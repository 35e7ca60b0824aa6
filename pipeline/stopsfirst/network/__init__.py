"""From a site to links, candidates, and the distances walked and driven."""
