using System.Collections.Concurrent;
using System.Text;
using Seatwarden.Client;
using Seatwarden.Licensing;

namespace Seatwarden.TestClients;

/// <summary>The driver of tests/sdks/run.py for .NET.</summary>
internal sealed class ScenarioDriver
{
    private readonly Dictionary<string, LicenseClient> _clients = [];
    private readonly Dictionary<string, Seat> _seats = [];
    private readonly Dictionary<string, BlockingCollection<SeatEventArgs>> _events = [];
    private readonly Dictionary<string, BlockingCollection<string>> _logs = [];

    public async Task RunAsync()
    {
        Console.OutputEncoding = new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        while (Console.ReadLine() is { } line)
        {
            object answer;
            try
            {
                answer = await AnswerAsync(line.Split('\t'));
            }
            catch (LicensingException e)
            {
                answer = new { code = (int)e.Code, reason = e.Reason, message = e.Message };
            }
            catch (OperationCanceledException)
            {
                answer = new { code = (int)ReturnCode.Cancelled };
            }

            var pairs = answer?.GetType().GetProperties().Select(one => $"{one.Name}={Show(one.GetValue(answer))}");
            Console.WriteLine(string.Join('\t', pairs ?? []));
        }

        static string Show(object value) => value is DateTime day ? $"{day:yyyy-MM-dd}" : $"{value}".Replace('\n', ' ');
    }

    private static async Task<object> DoneAsync(Task call)
    {
        await call;
        return null;
    }

    private static Task<object> Done(Action call) => DoneAsync(Task.Run(call));

    private static ActivationRequest Request(string url, string key, string ids) =>
        new(url, key) { HostIds = HostId.ParseList(ids) };

    private static object Describe(Seat seat) => new
    {
        name = seat.Feature.Name,
        licensee = seat.Feature.Licensee,
        options = seat.Feature.Options,
        source = seat.Source,
        count = seat.Count,
        held = seat.IsHeld,
        soft = seat.Status == ReturnCode.Softlimit,
        dependencies = seat.Dependencies.Count,
        place = seat.Place,
        seats = seat.TotalSeats,
        paid = seat.PaidUntil,
        uses = seat.TrialUsesLeft,
    };

    private static object Describe(LicenseInfo info) => new
    {
        kind = info.Kind,
        state = info.State,
        reason = info.Reason,
        source = info.Source,
        seats = info.Seats,
        used = info.SeatsInUse,
        uses = info.TrialUsesLeft,
        message = info.Message,
        licensee = info.Licensee,
        paid = info.PaidUntil,
        valid = info.ValidUntil,
        place = info.Place,
        name = info.Feature?.Name,
    };

    private object Describe(SeatEventArgs change) => new
    {
        kind = change.Kind,
        held = change.IsHeld,
        message = change.Message,
        seat = _seats.First(named => named.Value == change.Seat).Key,
    };

    private async Task<object> AnswerAsync(string[] words)
    {
        var client = _clients.GetValueOrDefault(words[1]);
        var seat = _seats.GetValueOrDefault(words[1]);
        return words switch
        {
            ["new", var name, .. var pairs] => await Done(() => Create(name, pairs)),
            ["close", _] => await Done(client.Dispose),
            ["checkout", ..] => await DoneAsync(CheckoutAsync(client, words)),
            ["all", ..] => await DoneAsync(CheckoutAllAsync(client, words)),
            ["seat", _] => Describe(seat),
            ["checkin", _, var count] => await DoneAsync(seat.CheckinAsync(int.Parse(count))),
            ["idle", _, var isIdle] => await Done(() => seat.SetIdle(bool.Parse(isIdle))),
            ["free", _] => await Done(seat.Dispose),
            ["event", var name] => Describe(_events[name].Take()),
            ["log", var name] => new { line = _logs[name].Take() },
            ["explain", _, var feature] =>
                new { source = (await client.ExplainAsync(feature)).First(one => one.Error is null).Source },
            ["features", _] =>
                new { names = string.Join(',', (await client.ListFeaturesAsync()).Select(one => one.Name).Order()) },
            ["hostids", _] => new { ids = string.Join(' ', client.ListHostIds()) },
            ["borrow", _, var feature, var hours] =>
                new { hours = Math.Round((await client.BorrowAsync(feature, int.Parse(hours)) - DateTimeOffset.Now).TotalHours) },
            ["return", _, var feature] => await DoneAsync(client.ReturnAsync(feature)),
            ["resetclock", _] => new { left = client.ResetClockCheck() },
            ["license", _, var feature] => Describe(await client.GetLicenseAsync(feature)),
            ["activate", _, var key] => await DoneAsync(client.ActivateAsync(key)),
            ["deactivate", _] => await DoneAsync(client.DeactivateAsync()),
            ["refresh", _] => new { changed = await client.RefreshAsync() },
            ["fetch", var url, var key, var ids, var file] =>
                await DoneAsync(File.WriteAllTextAsync(file, await Activation.ActivateAsync(Request(url, key, ids)))),
            ["giveback", var url, var key, var ids] => await DoneAsync(Activation.DeactivateAsync(Request(url, key, ids))),
            ["refreshtext", var file] => new { text = await Activation.RefreshAsync(File.ReadAllText(file)) },
            ["refreshfile", var file] => new { changed = await Activation.RefreshFileAsync(file) },
            _ => throw new ArgumentException(words[0]),
        };
    }

    private void Create(string name, string[] pairs)
    {
        var given = pairs.Select(pair => pair.Split('=', 2)).ToLookup(pair => pair[0], pair => pair[1]);
        var events = _events[name] = [];
        _logs[name] = [];
        _clients[name] = new(new LicenseClientOptions(VendorKey.Load("acme.pub"))
        {
            StoreDirectory = given["store"].Last(),
            ActivationUrl = given["url"].Last(),
            LicensePath = given["path"].LastOrDefault(),
            AllowBorrow = given.Contains("borrow"),
            IgnoreEnvironment = given.Contains("noenv"),
            Trials = [.. given["trial"].Select(feature => new Trial(feature) { Uses = 3, AllowVirtualMachine = true })],
            CustomHostIds = () => given["custom"],
            DongleReader = () => given["dongle"],
            Veto = feature => given["veto"].Contains(feature.Name) ? $"not für {feature.Name}" : null,
            Log = _logs[name].Add,
        });
        _clients[name].SeatChanged += (_, change) => events.Add(change);
    }

    private async Task CheckoutAsync(LicenseClient client, string[] words)
    {
        var mode = words[6];
        using var cancel = new CancellationTokenSource();
        var options = new CheckoutOptions
        {
            Count = int.Parse(words[4]),
            Version = words[5],
            Queue = mode != "now",
            QueueTimeout = mode == "timeout" ? TimeSpan.FromSeconds(0.2) : null,
            OnQueued = mode.Split(':') switch
            {
                ["cancel"] => _ => cancel.Cancel(),
                ["free", var other] => _ => _seats[other].Dispose(),
                _ => null,
            },
        };
        _seats[words[2]] = await client.CheckoutAsync(words[3], options, cancel.Token);
    }

    private async Task CheckoutAllAsync(LicenseClient client, string[] words)
    {
        var both = await client.CheckoutAllAsync([new(words[3], int.Parse(words[4])), new(words[6], int.Parse(words[7]))]);
        _seats[words[2]] = both[0];
        _seats[words[5]] = both[1];
    }
}
