using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Dashboard;

/// <summary>The dashboard's table of clients: filtered, and cut into pages.</summary>
internal static class ClientPages
{
    private const int PageSize = 25;

    /// <param name="features">The features from the status.</param>
    /// <param name="kind">"seat", "borrow", "hold", "queue" or "place"; empty for all.</param>
    /// <param name="search">Words that a row must all contain.</param>
    /// <param name="askedPage">The page number, from 1. An invalid number means the first page.</param>
    public static ClientPage Select(IEnumerable<FeatureStatus> features, string kind, string search, string askedPage)
    {
        var words = search.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        var rows = features.SelectMany(RowsOf).Where(row => (kind == "" || row.Kind == kind) && Mentions(row, words)).ToList();
        var pages = Math.Max(1, (rows.Count + PageSize - 1) / PageSize);
        var page = Numbers.TryParse(askedPage, 1, int.MaxValue, out var asked) ? Math.Min(asked, pages) : 1;
        return new ClientPage(page, pages, rows.Count, [.. rows.Skip((page - 1) * PageSize).Take(PageSize)]);
    }

    private static IEnumerable<ClientRow> RowsOf(FeatureStatus feature)
    {
        return
        [
            .. feature.Holders.Select(client => Row(client.Until is null ? "seat" : "borrow", client)),
            .. feature.Holds.Select(client => Row("hold", client)),
            .. feature.Queue.Select(client => Row("queue", client, client.Position)),
            .. (feature.NamedPlaces ?? []).Where(place => !place.InUse).Select(place => Row("place", AsClient(place))),
        ];

        ClientRow Row(string kind, ClientStatus client, int? position = null) =>
            new(feature.Name, feature.Version, feature.Vendor, kind, position, client);
    }

    private static ClientStatus AsClient(NamedPlaceStatus place) => new(
        User: place.Kind == "user" ? place.Name : "",
        Host: place.Kind == "host" ? place.Name : "",
        Address: "",
        Count: 1,
        LoginTime: default,
        Since: default,
        place.Until,
        Project: "",
        ShareCustom: "");

    // A name may have been copied from -licstat, which writes user@host and has no spaces in either.
    private static bool Mentions(ClientRow row, string[] words) => words.All(word =>
        ((string[])[row.Feature, row.Version, row.Vendor, row.Client.Address, row.Client.Project, .. NamesOf(row.Client)])
            .Any(text => text.Contains(word, StringComparison.OrdinalIgnoreCase)));

    private static string[] NamesOf(ClientStatus client) =>
        [$"{client.User}@{client.Host}", $"{UserText.AsWord(client.User)}@{UserText.AsWord(client.Host)}"];
}
