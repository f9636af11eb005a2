using System.Net.Http.Headers;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Protocols;
using Microsoft.IdentityModel.Protocols.OpenIdConnect;
using Microsoft.IdentityModel.Tokens;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Activating;

namespace Seatwarden.Web.Logins;

/// <summary>The secrets of one login. The browser keeps them in a cookie while it is at the provider.</summary>
internal sealed record OpenIdAttempt(string State, string Nonce, string Verifier)
{
    public static OpenIdAttempt New() => new(Secret(), Secret(), Secret());

    public static OpenIdAttempt? Parse(string? text) =>
        text?.Split('.') is [var state, var nonce, var verifier] ? new(state, nonce, verifier) : null;

    public override string ToString() => $"{State}.{Nonce}.{Verifier}";

    private static string Secret() => RandomNumberGenerator.GetHexString(64);
}

/// <summary>
/// An OpenID Connect provider, used by the authorization code flow with PKCE. Microsoft's library finds the provider's endpoints
/// and keys, and validates the ID token. ASP.NET's handler is not used, as it does not support Native AOT.
/// </summary>
/// <remarks>Each method throws a <see cref="LicensingException"/> that says why the login has failed.</remarks>
internal sealed class OpenIdProvider
{
    private static readonly string[] UsefulScopes = ["profile", "email", "groups"];
    private static readonly string[] NameClaims = ["preferred_username", "email", "sub"];

    private readonly HttpClient _http;
    private readonly ConfigurationManager<OpenIdConnectConfiguration> _discovery;
    private readonly Uri _issuerAsGiven;
    private readonly string _issuer;

    public OpenIdProvider(OpenIdSettings settings, Uri issuer)
    {
        Settings = settings;
        _issuerAsGiven = issuer;
        _issuer = issuer.AbsoluteUri.TrimEnd('/');
        _http = SystemTls.TryLoad()
            ? new HttpClient(Proxies.HandlerFor(issuer, chosen: null)) { Timeout = TimeSpan.FromSeconds(10) }
            : throw Failure(SystemTls.Missing);
        _http.MaxResponseContentBufferSize = 1024 * 1024;
        _discovery = new(
            $"{_issuer}/.well-known/openid-configuration",
            new OpenIdConnectConfigurationRetriever(),
            new HttpDocumentRetriever(_http) { RequireHttps = issuer.Scheme == Uri.UriSchemeHttps });
    }

    public OpenIdSettings Settings { get; }

    /// <returns>Where to send the browser.</returns>
    public Task<string> BeginAsync(OpenIdAttempt attempt, string redirect) => TalkAsync(provider =>
    {
        var request = new OpenIdConnectMessage
        {
            IssuerAddress = provider.AuthorizationEndpoint,
            EnableTelemetryParameters = false,
            ResponseType = OpenIdConnectResponseType.Code,
            ClientId = Settings.ClientId,
            RedirectUri = redirect,
            Scope = Settings.Scopes ?? string.Join(' ', UsefulScopes.Intersect(provider.ScopesSupported).Prepend("openid")),
            State = attempt.State,
            Nonce = attempt.Nonce,
        };
        request.SetParameter("code_challenge", Base64UrlEncoder.Encode(Hashes.Sha256(attempt.Verifier)));
        request.SetParameter("code_challenge_method", "S256");
        return Task.FromResult(request.CreateAuthenticationRequestUrl());
    });

    public Task<Person> FinishAsync(OpenIdAttempt attempt, string redirect, string code) => TalkAsync(async provider =>
    {
        var tokens = await RedeemAsync(provider, attempt, redirect, code);
        var validation = await new JsonWebTokenHandler().ValidateTokenAsync(tokens.IdToken, new TokenValidationParameters
        {
            ConfigurationManager = _discovery,
            ValidIssuer = provider.Issuer,
            ValidAudience = Settings.ClientId,
        });
        if (validation is not { IsValid: true, SecurityToken: JsonWebToken token })
        {
            throw Failure($"Its ID token is not valid. {validation.Exception?.Message}");
        }

        using var claims = JsonDocument.Parse(Base64UrlEncoder.DecodeBytes(token.EncodedPayload));
        if (ValuesOf("nonce", claims).SingleOrDefault() != attempt.Nonce)
        {
            throw Failure("Its ID token is of another login.");
        }

        // Many providers give the name and the groups only at the UserInfo endpoint.
        var isComplete = ValuesOf(Settings.GroupsClaim, claims).Length > 0 && ValuesOf(NameClaims[0], claims).Length > 0;
        using var more = isComplete ? null : await UserInfoAsync(provider, tokens.AccessToken, token.Subject);
        var name = NameClaims.SelectMany(claim => ValuesOf(claim, claims, more)).FirstOrDefault(token.Subject);
        return new Person(_issuerAsGiven, name, ValuesOf(Settings.GroupsClaim, claims, more));
    });

    private static LicensingException Failure(string cause) =>
        new(ReturnCode.AdminDenied, $"The login at the OpenID Connect provider has failed. {UserText.OneLine(cause)}");

    private static string[] ValuesOf(string claim, params JsonDocument?[] sources) =>
    [
        .. from source in sources.OfType<JsonDocument>()
           let found = source.RootElement.TryGetProperty(claim, out var value) ? value : default
           from item in found.ValueKind == JsonValueKind.Array ? [.. found.EnumerateArray()] : (JsonElement[])[found]
           where item.ValueKind == JsonValueKind.String
           select item.ToString(),
    ];

    private async Task<T> TalkAsync<T>(Func<OpenIdConnectConfiguration, Task<T>> talk)
    {
        try
        {
            var provider = await _discovery.GetConfigurationAsync();
            return provider.Issuer?.TrimEnd('/') == _issuer
                ? await talk(provider)
                : throw Failure($"It calls itself {provider.Issuer}, which is not the issuer that was set.");
        }
        catch (Exception e) when (e is HttpRequestException or OperationCanceledException or InvalidOperationException
            or IOException or JsonException or ArgumentException)
        {
            throw Failure(e.GetBaseException().Message);
        }
    }

    private async Task<OpenIdConnectMessage> RedeemAsync(
        OpenIdConnectConfiguration provider,
        OpenIdAttempt attempt,
        string redirect,
        string code)
    {
        Dictionary<string, string> form = new()
        {
            ["grant_type"] = "authorization_code",
            ["code"] = code,
            ["redirect_uri"] = redirect,
            ["code_verifier"] = attempt.Verifier,
        };
        using var post = new HttpRequestMessage(HttpMethod.Post, provider.TokenEndpoint);
        var methods = provider.TokenEndpointAuthMethodsSupported;
        if (Settings.ClientSecret is { } secret && (methods.Count == 0 || methods.Contains("client_secret_basic")))
        {
            var pair = $"{Uri.EscapeDataString(Settings.ClientId)}:{Uri.EscapeDataString(secret)}";
            post.Headers.Authorization = new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(pair)));
        }
        else
        {
            form["client_id"] = Settings.ClientId;
            if (Settings.ClientSecret is not null)
            {
                form["client_secret"] = Settings.ClientSecret;
            }
        }

        post.Content = new FormUrlEncodedContent(form);
        using var response = await _http.SendAsync(post);
        var answer = new OpenIdConnectMessage(await response.Content.ReadAsStringAsync());
        return response.IsSuccessStatusCode ? answer : throw Failure($"It says {answer.Error}: {answer.ErrorDescription}");
    }

    private async Task<JsonDocument?> UserInfoAsync(OpenIdConnectConfiguration provider, string accessToken, string subject)
    {
        if (string.IsNullOrEmpty(provider.UserInfoEndpoint))
        {
            return null;
        }

        using var get = new HttpRequestMessage(HttpMethod.Get, provider.UserInfoEndpoint);
        get.Headers.Authorization = new AuthenticationHeaderValue("Bearer", accessToken);
        using var response = await _http.SendAsync(get);
        var info = response.IsSuccessStatusCode ? JsonDocument.Parse(await response.Content.ReadAsStringAsync()) : null;
        return ValuesOf("sub", info).SequenceEqual([subject]) ? info : null;
    }
}
