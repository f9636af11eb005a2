using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Dashboard;

/// <summary>The dashboard's table of clients: filtered, and cut into pages.</summary>
internal static class ClientPages
{
    private const int PageSize = 25;

    /// <param name="features">The features from the status.</param>
    /// <param name="kind">"seat", "borrow", "hold", "queue" or "place"; empty for all.</param>
    /// <param name="search">Text that a row must contain.</param>
    /// <param name="askedPage">The page number, from 1. An invalid number means the first page.</param>
    public static ClientPage Select(FeatureStatus[] features, string kind, string search, string askedPage)
    {
        var rows = features.SelectMany(RowsOf).Where(row => (kind == "" || row.Kind == kind) && Mentions(row, search)).ToList();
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
            .. feature.Queue.Select((client, index) => Row("queue", client, position: index + 1)),
            .. (feature.NamedPlaces ?? []).Where(place => !place.InUse).Select(place => Row("place", AsClient(place))),
        ];

        ClientRow Row(string kind, ClientStatus client, int? position = null) =>
            new(feature.Name, feature.Vendor, kind, position, client);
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

    private static bool Mentions(ClientRow row, string search)
    {
        string[] texts = [row.Feature, row.Client.User, row.Client.Host, row.Client.Address, row.Client.Project];
        return texts.Any(text => text.Contains(search, StringComparison.OrdinalIgnoreCase));
    }
}
