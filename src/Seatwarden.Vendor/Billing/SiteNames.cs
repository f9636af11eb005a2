using Seatwarden.Usage;

namespace Seatwarden.Vendor.Billing;

/// <summary>
/// Maps a site's former names to its present one. A site is named after its credential, so a new credential renames it. Files
/// that continue one chain of rows are taken to be from the same site.
/// </summary>
internal sealed class SiteNames
{
    private readonly Dictionary<string, string> _successors = [];

    public SiteNames(IEnumerable<UsageReader> files)
    {
        foreach (var chain in files.GroupBy(file => file.Seal.Last.Chain))
        {
            var sites = chain.OrderByDescending(file => file.Seal.Last.Id).Select(file => file.Seal.Site).ToList();
            foreach (var site in sites.Where(site => Present(site) != Present(sites[0])))
            {
                _successors.Add(Present(site), Present(sites[0]));
            }
        }
    }

    public IEnumerable<string> Former => _successors.Keys;

    public string Present(string site) => _successors.TryGetValue(site, out var next) ? Present(next) : site;
}
