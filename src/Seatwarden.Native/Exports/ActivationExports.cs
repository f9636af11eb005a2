using System.Net;
using System.Runtime.InteropServices;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Native.Interop;
using static Seatwarden.Native.Interop.Boundary;

namespace Seatwarden.Native.Exports;

internal static unsafe class ActivationExports
{
    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_activate")]
    public static int Activate(ActivationStruct* activation, nint* license) => Guard(() =>
    {
        ref var result = ref Result(license);
        var given = Read(activation);
        result = Give(Activation.ActivateAsync(ToRequest(given), Handles.Token(given.Cancel)).GetAwaiter().GetResult());
    });

    [UnmanagedCallersOnly(EntryPoint = Entry.Prefix + "sw_deactivate")]
    public static int Deactivate(ActivationStruct* activation) => Guard(() =>
    {
        var given = Read(activation);
        Activation.DeactivateAsync(ToRequest(given), Handles.Token(given.Cancel)).GetAwaiter().GetResult();
    });

    private static ActivationRequest ToRequest(ActivationStruct given) =>
        new(Required(given.Url, "url"), Required(given.OrderId, "order_id"))
        {
            HostIds = Text(given.HostIds) is { } ids ? HostId.ParseList(ids) : null,
            Vendor = Text(given.VendorKey) is { } key ? VendorKey.Parse(key) : null,
            Proxy = Text(given.ProxyUrl) is { } proxy ? new WebProxy(proxy) { Credentials = ProxyCredentials(given) } : null,
        };

    private static NetworkCredential? ProxyCredentials(ActivationStruct given) =>
        Text(given.ProxyUser) is { } user ? new NetworkCredential(user, Text(given.ProxyPassword)) : null;
}
