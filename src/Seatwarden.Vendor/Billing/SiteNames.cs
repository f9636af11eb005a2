using Seatwarden.Usage;

namespace Seatwarden.Vendor.Billing;

/// <summary>A site is named after its credential. With a new one it is known again by its chain of rows.</summary>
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
