"""Rolling stock and running paths in the railtoolkit schemas 2022.05 and 2024.07."""
