using Microsoft.AspNetCore.Http;

namespace Seatwarden.Web;

/// <summary>Who may use a route.</summary>
internal enum Access
{
    /// <summary>No login is needed. Such a route must reveal nothing about licenses or users.</summary>
    Anyone,
    /// <summary>Anyone, under any host name or none, as balancers send their health checks.</summary>
    Probe,
    /// <summary>Anyone, if the site is open to view.</summary>
    Viewer,
    /// <summary>Whoever has logged in or sends a token. What the route calls checks the role.</summary>
    Account,
}

/// <summary>One page or API call. Every route states its access, so none can be added without deciding who may use it.</summary>
internal sealed record Route(string Method, string Path, Access Access, RequestDelegate Handle)
{
    public static Route? Find(Route[] routes, HttpRequest request)
    {
        var method = HttpMethods.IsHead(request.Method) ? "GET" : request.Method;
        return Array.Find(routes, route => route.Path == request.Path.Value && route.Method == method);
    }
}
