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

    // A gate of its own: an event's callback may check out a seat, which asks these.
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
            Trials = Array.ConvertAll(new ReadOnlySpan<TrialStruct>(given.Trials, given.Trials is null ? 0 : given.TrialCount).ToArray(), ToTrial),
            Discover = given.Discover != 0,
            AllowBorrow = given.AllowBorrow != 0,
            Veto = given.Veto is null ? null : AskVeto,
            DongleReader = given.ReadDongles is null ? null : ReadDongles,
        };
        Client = new LicenseClient(given.ConnectionTimeoutMs > 0 ? options with { ConnectionTimeout = TimeSpan.FromMilliseconds(given.ConnectionTimeoutMs) } : options);
        Client.SeatChanged += given.OnEvent is null ? null : Tell;
    }

    public LicenseClient Client { get; }

    public void Dispose()
    {
        _events.Dispose();
        _questions.Dispose();
        Client.Dispose();
    }

    private static Trial ToTrial(TrialStruct trial) => new(Required(trial.Feature, "A trial's feature"))
    {
        Days = trial.Days == 0 ? null : trial.Days,
        Uses = trial.Uses == 0 ? null : trial.Uses,
        AllowVirtualMachine = trial.AllowVirtualMachine != 0,
        AllowRemoteDesktop = trial.AllowRemoteDesktop != 0,
        SystemClockCheck = trial.SkipClockCheck == 0,
    };

    private void Tell(object? sender, SeatEventArgs change) =>
        _events.Call(() => Lend(change.Message, message => _given.OnEvent(_given.Context, NativeSeat.Of(change.Seat).Handle, (int)change.Kind, change.IsHeld ? 1 : 0, message)));

    private string? AskVeto(Feature feature)
    {
        var (handle, reason) = (Handles.Add(feature), (string?)"the client has been freed.");
        _questions.Call(() => reason = Text(_given.Veto(_given.Context, handle)));
        Handles.Remove<Feature>(handle);
        return reason;
    }

    private string[] ReadDongles()
    {
        string[] ids = [];
        _questions.Call(() => ids = Text(_given.ReadDongles(_given.Context))?.Split(',') ?? []);
        return ids;
    }
}
