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
    public static void Free(nint client) => WaitingCalls.Run(() => () => Handles.Remove<NativeClient>(client)?.Dispose());

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_checkout")]
    public static int Checkout(nint handle, nint feature, CheckoutOptionsStruct* options, nint* seat) => WaitingCalls.Run(() =>
    {
        Result(seat) = 0;
        var callbacks = new CallbackGate();
        var name = Required(feature, "feature");
        var client = NativeClient.Of(handle);
        var (wanted, token) = ToOptions(Read(options), callbacks);
        return () =>
        {
            using var untilReturn = callbacks;
            var taken = client.Checkout(name, wanted, token);
            *seat = NativeSeat.Of(taken).Handle;
            return taken.Status;
        };
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_checkout_all")]
    public static int CheckoutAll(
        nint handle,
        FeatureRequestStruct* features,
        int featureCount,
        CheckoutOptionsStruct* options,
        nint* seats) => WaitingCalls.Run(() =>
    {
        ArgumentNullException.ThrowIfNull(seats);
        ArgumentOutOfRangeException.ThrowIfNegative(featureCount);
        new Span<nint>(seats, featureCount).Clear();
        ArgumentNullException.ThrowIfNull(features);
        var callbacks = new CallbackGate();
        var requests = Array.ConvertAll(new ReadOnlySpan<FeatureRequestStruct>(features, featureCount).ToArray(), ToRequest);
        var client = NativeClient.Of(handle);
        var (wanted, token) = ToOptions(Read(options), callbacks);
        return () =>
        {
            using var untilReturn = callbacks;
            var taken = client.CheckoutAll(requests, wanted, token);
            for (var index = 0; index < taken.Count; index++)
            {
                seats[index] = NativeSeat.Of(taken[index]).Handle;
            }

            return taken.Any(seat => seat.Status == ReturnCode.Softlimit) ? ReturnCode.Softlimit : ReturnCode.Success;
        };
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_explain")]
    public static int Explain(
        nint handle,
        nint feature,
        CheckoutOptionsStruct* options,
        delegate* unmanaged[Cdecl]<nint, int, nint, int, nint, void> report,
        nint context) => WaitingCalls.Run(() =>
    {
        ArgumentNullException.ThrowIfNull((void*)report, nameof(report));
        var name = Required(feature, "feature");
        var client = NativeClient.Of(handle);
        var (wanted, token) = ToOptions(Read(options), callbacks: null);
        return () =>
        {
            foreach (var found in client.ExplainAsync(name, wanted, token).GetAwaiter().GetResult())
            {
                var code = (int)(found.Error?.Code ?? ReturnCode.Success);
                Lend(found.Place, place =>
                    Lend(found.Error?.Message ?? "", message => report(context, (int)found.Source, place, code, message)));
            }
        };
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_borrow")]
    public static int Borrow(nint handle, nint feature, int hours, CheckoutOptionsStruct* options, long* until) =>
        WaitingCalls.Run(() =>
        {
            var name = Required(feature, "feature");
            var client = NativeClient.Of(handle);
            var (wanted, token) = ToOptions(Read(options), callbacks: null);
            return () =>
                Optional(until, client.BorrowAsync(name, hours, wanted, token).GetAwaiter().GetResult().ToUnixTimeSeconds());
        });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_return")]
    public static int Return(nint handle, nint feature) => WaitingCalls.Run(() =>
    {
        var name = Required(feature, "feature");
        return () => NativeClient.Of(handle).ReturnAsync(name).GetAwaiter().GetResult();
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_reset_clock_check")]
    public static int ResetClockCheck(nint handle, int* resetsLeft) => WaitingCalls.Run(() =>
    {
        Result(resetsLeft) = 0;
        return () => { *resetsLeft = NativeClient.Of(handle).ResetClockCheck(); };
    });

    private static FeatureRequest ToRequest(FeatureRequestStruct given) =>
        new(Required(given.Feature, "A request's feature"), given.Count == 0 ? 1 : given.Count) { Version = Text(given.Version) };

    private static (CheckoutOptions, CancellationToken) ToOptions(CheckoutOptionsStruct given, CallbackGate? callbacks)
    {
        var options = new CheckoutOptions
        {
            Version = Text(given.Version),
            ShareCustom = Text(given.ShareCustom) ?? "",
            Count = given.Count == 0 ? 1 : given.Count,
            Queue = given.Queue == 0 ? null : given.Queue == 1,
            QueueTimeout = given.QueueTimeoutMs == 0 ? null : TimeSpan.FromMilliseconds(given.QueueTimeoutMs),
            OnQueued = given.OnQueued is null ? null : position => callbacks?.Call(() => given.OnQueued(given.Context, position)),
        };
        return (options, Handles.Token(given.Cancel));
    }
}
