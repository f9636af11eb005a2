namespace Seatwarden.Native.Interop;

// The structs of seatwarden.h, field for field. C fills them in.
#pragma warning disable CS0649

internal struct TrialStruct
{
    public nint Feature;
    public int Days, Uses, AllowVirtualMachine, AllowRemoteDesktop, SkipClockCheck;
}

internal unsafe struct ClientOptionsStruct
{
    public nuint Size;
    public nint VendorKey, LicensePath, EmbeddedLicense, Project, StoreDirectory, Blacklist, CustomHostIds;
    public TrialStruct* Trials;
    public int TrialCount, Discover, AllowBorrow, ConnectionTimeoutMs;
    public nint Context;
    public delegate* unmanaged[Cdecl]<nint, nint, int, int, nint, void> OnEvent;
    public delegate* unmanaged[Cdecl]<nint, nint, nint> Veto;
    public delegate* unmanaged[Cdecl]<nint, nint> ReadDongles;
}

internal unsafe struct CheckoutOptionsStruct
{
    public nuint Size;
    public nint Version, ShareCustom;
    public int Count, Queue;
    public long QueueTimeoutMs;
    public nint Cancel, Context;
    public delegate* unmanaged[Cdecl]<nint, int, void> OnQueued;
}

internal struct SeatInfoStruct
{
    public nuint Size;
    public long ExpiresAt;
    public int Source, Count, IsHeld, TrialUsesLeft, FeatureCount;
}

internal struct ActivationStruct
{
    public nuint Size;
    public nint Url, OrderId, HostIds, VendorKey, ProxyUrl, ProxyUser, ProxyPassword, Cancel;
}
