using System.Runtime.InteropServices;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Native.Interop;
using Seatwarden.Native.Objects;
using static Seatwarden.Native.Interop.Boundary;

namespace Seatwarden.Native.Exports;

internal static unsafe class ClientExports
{
    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_client_new")]
    public static int New(ClientOptionsStruct* options, nint* client) => Guard(() =>
    {
        Result(client) = Handles.Add(new NativeClient(Read(options)));
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_client_free")]
    public static void Free(nint client) => Guard(() => Handles.Remove<NativeClient>(client)?.Dispose());

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_checkout")]
    public static int Checkout(nint client, nint feature, CheckoutOptionsStruct* options, nint* seat) => Guard(() =>
    {
        using var callbacks = new CallbackGate();
        ref var result = ref Result(seat);
        var given = Read(options);
        var taken = ClientOf(client).Checkout(
            Required(feature, "feature"),
            ToOptions(given, callbacks),
            Handles.Token(given.Cancel));
        result = NativeSeat.Of(taken).Handle;
        return taken.Status;
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_checkout_all")]
    public static int CheckoutAll(
        nint client,
        FeatureRequestStruct* features,
        int featureCount,
        CheckoutOptionsStruct* options,
        nint* seats) => Guard(() =>
    {
        using var callbacks = new CallbackGate();
        ArgumentNullException.ThrowIfNull(seats);
        ArgumentOutOfRangeException.ThrowIfNegative(featureCount);
        new Span<nint>(seats, featureCount).Clear();
        ArgumentNullException.ThrowIfNull(features);
        var given = Read(options);
        var taken = ClientOf(client).CheckoutAll(
            Array.ConvertAll(new ReadOnlySpan<FeatureRequestStruct>(features, featureCount).ToArray(), ToRequest),
            ToOptions(given, callbacks),
            Handles.Token(given.Cancel));
        for (var index = 0; index < taken.Count; index++)
        {
            seats[index] = NativeSeat.Of(taken[index]).Handle;
        }

        return taken.Any(seat => seat.Status == ReturnCode.Softlimit) ? ReturnCode.Softlimit : ReturnCode.Success;
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_explain")]
    public static int Explain(
        nint client,
        nint feature,
        CheckoutOptionsStruct* options,
        delegate* unmanaged[Cdecl]<nint, int, nint, int, nint, void> report,
        nint context) => Guard(() =>
    {
        ArgumentNullException.ThrowIfNull((void*)report, nameof(report));
        var given = Read(options);
        var explaining = ClientOf(client)
            .ExplainAsync(Required(feature, "feature"), ToOptions(given, null), Handles.Token(given.Cancel));
        foreach (var found in explaining.GetAwaiter().GetResult())
        {
            var code = (int)(found.Error?.Code ?? ReturnCode.Success);
            Lend(found.Place, place =>
                Lend(found.Error?.Message ?? "", message => report(context, (int)found.Source, place, code, message)));
        }
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_borrow")]
    public static int Borrow(nint client, nint feature, int hours, CheckoutOptionsStruct* options, long* until) => Guard(() =>
    {
        var given = Read(options);
        var borrowing = ClientOf(client)
            .BorrowAsync(Required(feature, "feature"), hours, ToOptions(given, null), Handles.Token(given.Cancel));
        var end = borrowing.GetAwaiter().GetResult();
        if (until is not null)
        {
            *until = end.ToUnixTimeSeconds();
        }
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_return")]
    public static int Return(nint client, nint feature) =>
        Guard(() => ClientOf(client).ReturnAsync(Required(feature, "feature")).GetAwaiter().GetResult());

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_reset_clock_check")]
    public static int ResetClockCheck(nint client, int* resetsLeft) => Guard(() =>
    {
        Result(resetsLeft) = ClientOf(client).ResetClockCheck();
    });

    private static LicenseClient ClientOf(nint client) => Handles.Get<NativeClient>(client).Client;

    private static FeatureRequest ToRequest(FeatureRequestStruct given) =>
        new(Required(given.Feature, "A request's feature"), given.Count == 0 ? 1 : given.Count) { Version = Text(given.Version) };

    private static CheckoutOptions ToOptions(CheckoutOptionsStruct given, CallbackGate? callbacks) => new()
    {
        Version = Text(given.Version),
        ShareCustom = Text(given.ShareCustom) ?? "",
        Count = given.Count == 0 ? 1 : given.Count,
        Queue = given.Queue == 0 ? null : given.Queue == 1,
        QueueTimeout = given.QueueTimeoutMs == 0 ? null : TimeSpan.FromMilliseconds(given.QueueTimeoutMs),
        OnQueued = given.OnQueued is null ? null : position => callbacks?.Call(() => given.OnQueued(given.Context, position)),
    };
}
