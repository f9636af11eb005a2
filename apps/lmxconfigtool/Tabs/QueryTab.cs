using Avalonia.Controls.Templates;
using Seatwarden.Admin.Status;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Apps.LmxConfigTool.Tabs;

/// <summary>Shows a server's features, and the holders and waiters of the selected one.</summary>
internal sealed class QueryTab : Tab
{
    private readonly TextBox _server = Input("Server", "6200@localhost");

    private readonly ListBox _features = new()
    {
        Name = "Features",
        Height = 190,
        ItemTemplate = new FuncDataTemplate<FeatureStatus>((feature, _) => feature is null ? null : Describe(feature)),
    };

    private readonly ListBox _holders = new() { Name = "Holders" };

    public QueryTab()
    {
        var query = Action("Query", QueryAsync);
        query.IsDefault = true;
        Arrange(
            [Field(_server, query), Note("Features"), _features, Note("Holders and waiters of the selected feature")],
            _holders);
        _features.SelectionChanged += (_, _) =>
            _holders.ItemsSource = _features.SelectedItem is FeatureStatus feature ? Clients(feature) : null;
    }

    private static Grid Describe(FeatureStatus feature)
    {
        var name = $"{feature.Name} {feature.Version} ({feature.Vendor})";
        var total = feature.Total == Feature.Unlimited ? "unlimited" : $"{feature.Total}";
        var end = feature.End is { } lastDay ? $", ends {lastDay.Iso()}" : "";
        return Row(
            new TextBlock { Text = name, Width = 260, TextTrimming = Avalonia.Media.TextTrimming.CharacterEllipsis },
            new ProgressBar { Maximum = Math.Max(1, feature.Total), Value = feature.Used, MinWidth = 140, Width = 140 },
            Note($"{feature.Used} of {total} in use{end}"));
    }

    private static List<string> Clients(FeatureStatus feature) =>
    [
        .. feature.Holders.Select(client => Line(client, StateOf(client))),
        .. feature.Holds.Select(client => Line(client, $"on hold until {client.Until?.ToMinute()}")),
        .. feature.Queue.Select((client, index) => Line(client, $"waiting, position {index + 1}")),
    ];

    private static string StateOf(ClientStatus holder) =>
        holder.Until is { } until ? $"borrowed until {until.ToMinute()}" : $"since {holder.Since.ToMinute()}";

    private static string Line(ClientStatus client, string state)
    {
        var project = client.Project.Length > 0 ? $"  ·  {client.Project}" : "";
        return UserText.OneLine($"{client.User} on {client.Host}  ·  {client.Count} seat(s)  ·  {state}{project}");
    }

    private async Task<string> QueryAsync()
    {
        var server = ServerAddress.Parse(Typed(_server) ?? "localhost");
        var answer = await Task.Run(() => ServerQuery.ReadAsync(server, null, TimeSpan.FromSeconds(5)));
        _features.ItemsSource = answer.Server?.Features;
        _features.SelectedIndex = 0;
        var status = answer.Serving ?? throw new IOException(answer.Message);
        return $"{answer.Path} is version {status.Version}, up for {NetworkStatus.Uptime(status)}.";
    }
}
