// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/server.h"

#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "knee/fixed.h"

/*
 * One more client closes the oldest's connection. With a plain limit, or a timeout that each byte
 * renews, a few hundred slow clients would keep Prometheus out.
 */
#define MOST_CLIENTS 256
#define IDLE_TIMEOUT_S 30
#define CLIENT_BYTES 16384
/* A page serves all who ask within this time, and within ten times what it took to write. */
#define PAGE_LIFE_NS (100 * NS_PER_MS)

struct server {
	struct MHD_Daemon *http;
	server_writer *writer;
	void *context;
	struct MHD_Response *page;
	unsigned int page_status;
	u64 page_expiry_ns;
	struct MHD_Connection *clients[MOST_CLIENTS]; /* oldest first */
	size_t client_count;
};

static void forget_client(struct server *server, const struct MHD_Connection *client)
{
	size_t kept = 0;

	for (size_t i = 0; i < server->client_count; i++)
		if (server->clients[i] != client)
			server->clients[kept++] = server->clients[i];
	server->client_count = kept;
}

static void on_client(void *context, struct MHD_Connection *client, void **unused,
		      enum MHD_ConnectionNotificationCode event)
{
	struct server *server = context;

	if (event == MHD_CONNECTION_NOTIFY_CLOSED) {
		forget_client(server, client);
		return;
	}
	if (server->client_count == MOST_CLIENTS) {
		struct MHD_Connection *oldest = server->clients[0];

		shutdown(MHD_get_connection_info(oldest, MHD_CONNECTION_INFO_CONNECTION_FD)
				 ->connect_fd,
			 SHUT_RDWR);
		forget_client(server, oldest);
	}
	server->clients[server->client_count++] = client;
}

static struct MHD_Response *text_response(const char *text)
{
	struct MHD_Response *response =
		MHD_create_response_from_buffer(strlen(text), (void *)text, MHD_RESPMEM_MUST_COPY);

	if (response)
		MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE,
					"text/plain; version=0.0.4; charset=utf-8");
	return response;
}

static void renew_page(struct server *server)
{
	u64 began_ns = clock_now_ns(), now_ns;
	char *text = NULL;
	size_t size;
	FILE *out = open_memstream(&text, &size);
	bool failed = !out || server->writer(server->context, out);

	if (out)
		fclose(out);
	MHD_destroy_response(server->page);
	server->page = text_response(failed ? error_text() : text);
	server->page_status = failed ? MHD_HTTP_INTERNAL_SERVER_ERROR : MHD_HTTP_OK;
	free(text);
	now_ns = clock_now_ns();
	server->page_expiry_ns =
		now_ns + max_u64(PAGE_LIFE_NS, CLOCK_REST_FACTOR * (now_ns - began_ns));
}

static enum MHD_Result refuse(struct MHD_Connection *client, unsigned int status, const char *text)
{
	struct MHD_Response *response = text_response(text);
	enum MHD_Result result;

	if (!response)
		return MHD_NO;
	MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, "GET, HEAD");
	result = MHD_queue_response(client, status, response);
	MHD_destroy_response(response);
	return result;
}

/* Answering at the first call, before any body is read, also closes the connection afterward. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *client, const char *path,
				  const char *method, const char *version, const char *body,
				  size_t *body_size, void **unused)
{
	struct server *server = context;

	if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 && strcmp(method, MHD_HTTP_METHOD_HEAD) != 0)
		return refuse(client, MHD_HTTP_METHOD_NOT_ALLOWED,
			      "knee's metrics are read-only.\n");
	if (strcmp(path, "/metrics") != 0)
		return refuse(client, MHD_HTTP_NOT_FOUND, "knee serves only /metrics.\n");
	if (clock_now_ns() >= server->page_expiry_ns)
		renew_page(server);
	return server->page ? MHD_queue_response(client, server->page_status, server->page) :
			      MHD_NO;
}

struct server *server_start(const struct address *address, server_writer *writer, void *context)
{
	int listener = address_listen(address);
	struct server *server;

	if (listener < 0)
		return NULL;
	server = memory_zeroed(1, sizeof(*server));
	server->writer = writer;
	server->context = context;
	/* The limit leaves room for those that have been shut down but not yet closed. */
	server->http =
		MHD_start_daemon(MHD_USE_EPOLL_INTERNAL_THREAD, 0, NULL, NULL, on_request, server,
				 MHD_OPTION_LISTEN_SOCKET, listener, MHD_OPTION_CONNECTION_LIMIT,
				 2 * MOST_CLIENTS, MHD_OPTION_CONNECTION_TIMEOUT, IDLE_TIMEOUT_S,
				 MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CLIENT_BYTES,
				 MHD_OPTION_NOTIFY_CONNECTION, on_client, server, MHD_OPTION_END);
	if (server->http)
		return server;
	close(listener);
	free(server);
	error_set(false, 0, "libmicrohttpd would not start on %s", address_format(address).s);
	return NULL;
}

void server_stop(struct server *server)
{
	if (!server)
		return;
	MHD_stop_daemon(server->http);
	MHD_destroy_response(server->page);
	free(server);
}
