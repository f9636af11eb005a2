using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.EndToEnd;

public class GrafanaTests
{
    [Fact]
    public async Task A_real_prometheus_scrapes_with_a_token_answers_every_panel_and_sees_the_server_go_down()
    {
        using var site = await RealSite.StartAsync("WEB_LISTEN = 0\nWEB_VIEW = LOGIN", "solver COUNT=1 END=2099-01-01");
        site.Files.Write("token", await site.AddAccountAsync("prometheus", AccountRole.Viewer) + "\n");
        await site.Client().CheckoutAsync("solver");
        await site.Client(site.Options("bo")).CodeAsync();
        site.Files.Write("prometheus.yml", $$"""
            global: { scrape_interval: 500ms, evaluation_interval: 500ms }
            rule_files: [{{Repository.PathOf("packaging/prometheus/seatwarden.rules.yml")}}]
            scrape_configs:
              - job_name: licenses
                authorization: { credentials_file: token }
                static_configs: [{ targets: ["{{new Uri(await site.DashboardAsync()).Authority}}"] }]
            """);
        var listen = $"{site.Host}:{Loopback.FreePort(site.Host)}";
        var prometheus = site.Start(
            "prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=tsdb", $"--web.listen-address={listen}");
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        var dashboard = JsonNode.Parse(Repository.Read("packaging/prometheus/seatwarden.grafana.json"));
        var panels = dashboard["panels"].AsArray()
            .SelectMany(panel => panel["targets"].AsArray())
            .Select(target => (string)target["expr"]);
        var ofVariables = Regex.Matches($"{dashboard}", @"label_values\((\w+), (\w+)\)")
            .Select(query => $"{query.Groups[1]}{{{query.Groups[2]}!=''}}");

        foreach (var query in panels.Concat(ofVariables))
        {
            await UntilAnswered(Regex.Replace(query.Replace("$__rate_interval", "1m"), @"\$\w+", ".*"));
        }

        site.Server.Kill();
        await UntilAnswered("ALERTS{alertname='SeatwardenServerDown'}");

        Task UntilAnswered(string query) => Wait.Until(() => HasResultAsync(query), () => $"{query}\n{prometheus.Errors}");

        async Task<bool> HasResultAsync(string query)
        {
            try
            {
                var answer = await http.GetStringAsync($"http://{listen}/api/v1/query?query={Uri.EscapeDataString(query)}");
                return JsonNode.Parse(answer)["data"]["result"].AsArray().Count > 0;
            }
            catch (HttpRequestException)
            {
                return false;
            }
        }
    }
}
