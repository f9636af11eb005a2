using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Native.Interop;
using static Seatwarden.Native.Interop.Boundary;

namespace Seatwarden.Native.Objects;

/// <summary>An sw_client: the SDK's client, with C's callbacks plugged in.</summary>
internal sealed unsafe class NativeClient : IDisposable
{
    private readonly CallbackGate _events = new();

    // The veto and dongle callbacks have their own gate, since an event's callback may check out a seat, which calls them.
    private readonly CallbackGate _questions = new();
    private readonly ClientOptionsStruct _given;

    public NativeClient(ClientOptionsStruct given)
    {
        _given = given;
        var customIds = Text(given.CustomHostIds)?.Split(',') ?? [];
        var options = new LicenseClientOptions(VendorKey.Parse(Required(given.VendorKey, "vendor_key")))
        {
            LicensePath = Text(given.LicensePath),
            EmbeddedLicense = Text(given.EmbeddedLicense),
            Project = Text(given.Project),
            StoreDirectory = Text(given.StoreDirectory),
            Blacklist = Words.Split(Text(given.Blacklist) ?? ""),
            CustomHostIds = () => customIds,
            Trials = given.Trials is null ? [] : ToTrials(new ReadOnlySpan<TrialStruct>(given.Trials, given.TrialCount)),
            Discover = given.Discover != 0,
            AllowBorrow = given.AllowBorrow != 0,
            Veto = given.Veto is null ? null : AskVeto,
            DongleReader = given.ReadDongles is null ? null : ReadDongles,
            Log = given.OnLog is null ? null : Log,
            ActivationUrl = Text(given.ActivationUrl),
            Proxy = Proxy(given.ProxyUrl, given.ProxyUser, given.ProxyPassword),
            IgnoreEnvironment = given.IgnoreEnvironment != 0,
        };
        if (given.ConnectionTimeoutMs > 0)
        {
            options = options with { ConnectionTimeout = TimeSpan.FromMilliseconds(given.ConnectionTimeoutMs) };
        }

        Client = new LicenseClient(options);
        if (given.OnEvent is not null)
        {
            Client.SeatChanged += RaiseEvent;
        }
    }

    public LicenseClient Client { get; }

    public static LicenseClient Of(nint handle) => Handles.Get<NativeClient>(handle).Client;

    public void Dispose()
    {
        _events.Dispose();
        _questions.Dispose();
        Client.Dispose();
    }

    private static Trial[] ToTrials(ReadOnlySpan<TrialStruct> trials) => Array.ConvertAll(trials.ToArray(), ToTrial);

    private static Trial ToTrial(TrialStruct trial) => new(Required(trial.Feature, "A trial's feature"))
    {
        Days = trial.Days == 0 ? null : trial.Days,
        Uses = trial.Uses == 0 ? null : trial.Uses,
        AllowVirtualMachine = trial.AllowVirtualMachine != 0,
        AllowRemoteDesktop = trial.AllowRemoteDesktop != 0,
        SystemClockCheck = trial.SkipClockCheck == 0,
    };

    private void RaiseEvent(object? sender, SeatEventArgs change) => _events.Call(() =>
    {
        var seat = NativeSeat.Of(change.Seat).Handle;
        var isHeld = change.IsHeld ? 1 : 0;
        Lend(change.Message, message => _given.OnEvent(_given.Context, seat, (int)change.Kind, isHeld, message));
    });

    private void Log(string line) => _events.Call(() => Lend(line, text => _given.OnLog(_given.Context, text)));

    private string? AskVeto(Feature feature)
    {
        string? reason = "the client has been freed.";
        new NativeFeature(feature).Lend(handle => _questions.Call(() => reason = Text(_given.Veto(_given.Context, handle))));
        return reason;
    }

    private string[] ReadDongles()
    {
        string[] ids = [];
        _questions.Call(() => ids = Text(_given.ReadDongles(_given.Context))?.Split(',') ?? []);
        return ids;
    }
}
