using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Admin.Status;

/// <summary>Applies -feature and -user to a status. A feature's totals still count all its users.</summary>
internal sealed record StatusFilter(string? Feature, string? User)
{
    public StatusReport Apply(StatusReport report) => new(
        report.Network is null ? null : Of(report.Network),
        Of(report.Borrow),
        Of(report.Grace),
        Of(report.Trial),
        [.. report.Warnings, .. WarningsAbout([.. report.Networks.Select(network => network.Serving).OfType<ServerStatus>()])])
    {
        OtherNetworks = report.OtherNetworks?.Select(Of).ToArray(),
    };

    private bool WantsFeature(string name) => Feature is null || Words.Same(name, Feature);

    private bool WantsUser(string name) => User is null || UserText.IsNamed(name, User);

    private string[] WarningsAbout(ServerStatus[] servers)
    {
        var names = servers.SelectMany(server => server.Features).Select(feature => feature.Name).ToList();
        return Feature is null || servers.Length == 0 || names.Exists(WantsFeature)
            ? []
            : [$"The server has nothing named {UserText.Quote(Feature)}.{Spelling.Suggest(Feature, names)}"];
    }

    private LocalStatus[]? Of(LocalStatus[]? licenses) => licenses?.Where(license => WantsFeature(license.Feature)).ToArray();

    private NetworkStatus Of(NetworkStatus network) => network with { Server = network.Server is { } one ? Of(one) : null };

    private ServerStatus Of(ServerStatus server) => server with
    {
        Features = [.. server.Features.Where(feature => WantsFeature(feature.Name)).Select(Of)],
        Denials = Array.FindAll(server.Denials, denial => WantsFeature(denial.Feature) && WantsUser(denial.User)),
    };

    private FeatureStatus Of(FeatureStatus feature) => feature with
    {
        Holders = Of(feature.Holders),
        Holds = Of(feature.Holds),
        Queue = Of(feature.Queue.Select((waiter, index) => waiter with { Position = waiter.Position ?? index + 1 })),
        NamedPlaces = [.. feature.NamedPlaces.Where(Wants)],
    };

    private bool Wants(NamedPlaceStatus place) => User is null || (place.Kind == "user" && WantsUser(place.Name));

    private ClientStatus[] Of(IEnumerable<ClientStatus> clients) => [.. clients.Where(client => WantsUser(client.User))];
}
