using Microsoft.AspNetCore.Http;

namespace Seatwarden.Dashboard;

internal enum Access
{
    /// <summary>Tells nothing about licenses or users.</summary>
    Anyone,
    /// <summary>Anyone, unless WEB_VIEW = LOGIN.</summary>
    Viewer,
    /// <summary>Only after a login.</summary>
    Administrator,
}

/// <summary>The only way to add a page, so that none can be added without saying who may have it.</summary>
internal sealed record Route(string Method, string Path, Access Access, RequestDelegate Handle);
