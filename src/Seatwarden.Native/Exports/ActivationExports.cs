using System.Runtime.InteropServices;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Native.Interop;
using static Seatwarden.Native.Interop.Boundary;

namespace Seatwarden.Native.Exports;

internal static unsafe class ActivationExports
{
    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_activate")]
    public static int Activate(ActivationStruct* activation, nint* license) => WaitingCalls.Run(() =>
    {
        Result(license) = 0;
        var (request, token) = ToRequest(Read(activation));
        return () => { *license = Give(Activation.ActivateAsync(request, token).GetAwaiter().GetResult()); };
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_deactivate")]
    public static int Deactivate(ActivationStruct* activation) => WaitingCalls.Run(() =>
    {
        var (request, token) = ToRequest(Read(activation));
        return () => Activation.DeactivateAsync(request, token).GetAwaiter().GetResult();
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_refresh")]
    public static int Refresh(ActivationStruct* activation, nint license, nint* present) => WaitingCalls.Run(() =>
    {
        Result(present) = 0;
        var text = Required(license, "license");
        var (options, token) = ToOptions(Read(activation));
        return () => { *present = Give(Activation.RefreshAsync(text, options, token).GetAwaiter().GetResult()); };
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_refresh_file")]
    public static int RefreshFile(ActivationStruct* activation, nint path, int* hasChanged) => WaitingCalls.Run(() =>
    {
        var file = Required(path, "path");
        var (options, token) = ToOptions(Read(activation));
        return () => Optional(hasChanged, Activation.RefreshFileAsync(file, options, token).GetAwaiter().GetResult() ? 1 : 0);
    });

    private static (ActivationRequest, CancellationToken) ToRequest(ActivationStruct given)
    {
        var (options, token) = ToOptions(given);
        var request = new ActivationRequest(Required(given.Url, "url"), Required(given.OrderId, "order_id"))
        {
            HostIds = Text(given.HostIds) is { } ids ? HostId.ParseList(ids) : null,
            Vendor = options.Vendor,
            Proxy = options.Proxy,
            AllowPlainHttp = options.AllowPlainHttp,
            Timeout = options.Timeout,
        };
        return (request, token);
    }

    private static (RefreshOptions, CancellationToken) ToOptions(ActivationStruct given)
    {
        var options = new RefreshOptions
        {
            Url = Text(given.Url),
            Vendor = Text(given.VendorKey) is { } key ? VendorKey.Parse(key) : null,
            Proxy = Proxy(given.ProxyUrl, given.ProxyUser, given.ProxyPassword),
            AllowPlainHttp = given.AllowPlainHttp != 0,
        };
        var timed = given.TimeoutMs > 0 ? options with { Timeout = TimeSpan.FromMilliseconds(given.TimeoutMs) } : options;
        return (timed, Handles.Token(given.Cancel));
    }
}
