namespace Seatwarden.Client.Searching;

/// <summary>The sources of licenses, in the order in which a checkout tries them.</summary>
internal sealed class SourceChain(params ILicenseSource[] sources)
{
    /// <returns>The first seat, or null with the reasons noted in the search. A dry run goes through all sources.</returns>
    public async Task<Seat?> TryAsync(Search search)
    {
        foreach (var source in sources)
        {
            if (await source.TryAsync(search).ConfigureAwait(false) is { } seat)
            {
                return seat;
            }
        }

        return null;
    }
}
