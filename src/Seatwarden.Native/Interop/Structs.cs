namespace Seatwarden.Native.Interop;

// The structs of seatwarden.h, field for field. C fills them in.
#pragma warning disable CS0649

internal struct TrialStruct
{
    public nint Feature;
    public int Days;
    public int Uses;
    public int AllowVirtualMachine;
    public int AllowRemoteDesktop;
    public int SkipClockCheck;
}

internal unsafe struct ClientOptionsStruct
{
    public nuint Size;
    public nint VendorKey;
    public nint LicensePath;
    public nint EmbeddedLicense;
    public nint Project;
    public nint StoreDirectory;
    public nint Blacklist;
    public nint CustomHostIds;
    public TrialStruct* Trials;
    public int TrialCount;
    public int Discover;
    public int AllowBorrow;
    public int ConnectionTimeoutMs;
    public nint Context;
    public delegate* unmanaged[Cdecl]<nint, nint, int, int, nint, void> OnEvent;
    public delegate* unmanaged[Cdecl]<nint, nint, nint> Veto;
    public delegate* unmanaged[Cdecl]<nint, nint> ReadDongles;
    public delegate* unmanaged[Cdecl]<nint, nint, void> OnLog;
    public nint ActivationUrl;
    public nint ProxyUrl;
    public nint ProxyUser;
    public nint ProxyPassword;
    public int IgnoreEnvironment;
}

internal unsafe struct CheckoutOptionsStruct
{
    public nuint Size;
    public nint Version;
    public nint ShareCustom;
    public int Count;
    public int Queue;
    public long QueueTimeoutMs;
    public nint Cancel;
    public nint Context;
    public delegate* unmanaged[Cdecl]<nint, int, void> OnQueued;
}

internal struct FeatureRequestStruct
{
    public nint Feature;
    public int Count;
    public nint Version;
}

internal struct SeatInfoStruct
{
    public nuint Size;
    public long ExpiresAt;
    public int Source;
    public int Count;
    public int IsHeld;
    public int TrialUsesLeft;
    public int FeatureCount;
    public int IsAboveSoftLimit;
}

internal struct ActivationStruct
{
    public nuint Size;
    public nint Url;
    public nint OrderId;
    public nint HostIds;
    public nint VendorKey;
    public nint ProxyUrl;
    public nint ProxyUser;
    public nint ProxyPassword;
    public nint Cancel;
    public int AllowPlainHttp;
    public int TimeoutMs;
}

internal struct LicenseStruct
{
    public int Kind;
    public int State;
    public int Reason;
    public int Source;
    public int Seats;
    public int SeatsInUse;
    public int TrialUsesLeft;
    public nint Message;
    public nint Licensee;
    public nint PaidUntil;
    public nint ValidUntil;
    public nint Place;
    public nint Feature;
}
