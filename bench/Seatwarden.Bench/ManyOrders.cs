using System.Net;
using System.Net.Http.Json;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Protocol.Messages;
using Seatwarden.Testing;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Logins;
using Seatwarden.Vendor.Orders;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Bench;

/// <summary>The vendor's service and commands among many orders, beside the same among few.</summary>
internal static class ManyOrders
{
    private const int Few = 1000;
    private const int Many = 100_000;
    private const int Rounds = 7;
    private const int RequestsInRound = 40;
    private const string Template = "FEATURE solver { VERSION = 2.0 }";
    private static int _machines;

    public static async Task RunAsync()
    {
        using var site = new RealSite("", "other COUNT=1");
        TestVendor.Acme.Key.Save(site.Files["keys"], null);
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        Service[] both = [await StartAsync(site, Many, machines: 10_000), await StartAsync(site, Few, machines: 10)];
        await CompareAsync("A search for a customer among 100,000 orders; baseline: 1,000", (service, at) =>
            SearchAsync(http, service, service.Sample(at).Customer[4..]));
        await CompareAsync("A search for a hostid; the same baseline", (service, at) => SearchAsync(http, service, IdOf(at + 1)));
        await CompareAsync("An order's page; the same baseline", (service, at) =>
            AskAsync(http, service, HttpMethod.Get, $"orders/{service.Sample(at).Reference}"));
        await CompareAsync("An activation; the same baseline", (service, at) => ActivateAsync(service, service.Sample(at)));
        await CompareAsync("An activation on an order of 10,000 machines; baseline: of 10", async (service, _) =>
            await Activation.DeactivateAsync(await ActivateAsync(service, service.Large)));

        var lists = await Samples.InTurnsAsync(both, rounds: 3, service =>
            ProcessUse.TimeAsync(site.Files, [Proc.Tool("lmxvendor"), "order", "list", "--json", "--orders", service.File]));
        var seconds = Array.ConvertAll(lists, runs => runs.Select(run => run.Seconds));
        var memory = Array.ConvertAll(lists, runs => runs.Select(run => run.Megabytes));
        Figures.Compare("`order list --json` of 100,000 orders; baseline: 1,000", seconds[0], seconds[1], "s");
        Figures.Compare("Its peak memory", memory[0], memory[1], "MB", Goal.AtMost(2));

        async Task CompareAsync(string measure, Func<Service, int, Task> request)
        {
            var times = await Samples.InTurnsAsync(both, Rounds, async service =>
            {
                List<double> each = [];
                for (var at = 0; at < RequestsInRound; at++)
                {
                    each.Add(await Samples.MillisecondsAsync(() => request(service, at)));
                }

                return each.Median();
            });
            Figures.Compare(measure, times[0], times[1], "ms", Goal.AtMost(2));
        }
    }

    private static string IdOf(int machine) => $"ETHERNET=00{Convert.ToHexString(Hashes.Sha256($"{machine}"), 0, 5)}";

    private static Task SearchAsync(HttpClient http, Service service, string text) =>
        AskAsync(http, service, HttpMethod.Post, "orders/search", new { text });

    private static async Task AskAsync(HttpClient http, Service service, HttpMethod method, string path, object? body = null)
    {
        using var request = new HttpRequestMessage(method, $"{service.Url}api/v1/{path}");
        (request.Headers.Authorization, request.Content) = (
            new("Bearer", service.Key),
            body is null ? null : JsonContent.Create(body));
        using var response = await http.SendAsync(request);
        if (!(await response.Content.ReadAsStringAsync()).Contains("\"reference\""))
        {
            throw new InvalidOperationException($"{path} gave no order.");
        }
    }

    private static async Task<ActivationRequest> ActivateAsync(Service service, Order order)
    {
        var request = new ActivationRequest(service.Url, order.Id)
        {
            HostIds = HostId.ParseList(IdOf(-++_machines)),
            Proxy = new WebProxy(),
        };
        await Activation.ActivateAsync(request);
        return request;
    }

    private static async Task<Service> StartAsync(RealSite site, int count, int machines)
    {
        var file = site.Files[$"{count}.db"];
        using var database = new OrderDatabase(file, create: true, TimeProvider.System);
        var (sales, activations) = (
            new Sales(database, "sam"),
            new Activations(database, new(TestVendor.Acme.Key), "a customer"));
        var orders = database.InTransaction(() =>
            Enumerable.Range(1, count).Select(number => Sell(number, machines: 1)).ToList());
        var large = database.InTransaction(() => Sell(count + 1, machines));
        var listen = $"{site.Host}:{Loopback.FreePort(site.Host)}";
        var key = new Accounts(database).Add("shop", AccountRole.Operator);
        await site.Start(Proc.Tool("lmxvendor"), "serve", "--key", "keys/acme.key", "--orders", file, "--listen", listen)
            .Until("Ready");
        return new(file, $"http://{listen}/", key, orders, large);

        Order Sell(int number, int machines)
        {
            var customer = $"The {Convert.ToHexString(Hashes.Sha256($"customer {number}"), 0, 4)} Company";
            var order = sales.Add(
                new() { Template = Template, Customer = customer, Activations = 20_000, AllowDeactivation = true });
            for (var at = 0; at < machines; at++)
            {
                activations.Activate(order, new(order.Id, IdOf(number + at)));
            }

            return order;
        }
    }

    private sealed record Service(string File, string Url, string Key, List<Order> Orders, Order Large)
    {
        public Order Sample(int at) => Orders[at * Orders.Count / RequestsInRound];
    }
}
